const fs = require('node:fs')
const { join } = require('node:path')
const { measure, median } = require('./measure')
const { RUNS } = require('./options')
const { installed } = require('../test/support/installed')

const vite = [
  join(__dirname, 'node_modules/vite/bin/vite.js'),
  'build',
  '--config',
  join(__dirname, 'vite.config.mjs'),
]

/** A contestant: Vite, if it also did the two things that we cannot leave out. */
const floorOf = (project, env) => ({
  'Vite with Autoprefixer, and Browserify loaded': [
    project,
    ['--require', installed('browserify'), ...vite],
    { ...env, AUTOPREFIXER: 'true' },
  ],
})

/** Builds once, and refuses a result that lacks any component's markup or styles. */
async function build({ folder, size, markers }, args, env) {
  const dist = join(folder, 'dist')
  fs.rmSync(dist, { recursive: true, force: true })
  fs.mkdirSync(dist)
  const result = await measure(args, folder, { OUT_DIR: dist, ...env })
  const names = fs
    .readdirSync(dist, { recursive: true })
    .filter((name) => /\.(?:js|css|html|json)$/.test(name))
  const files = names.map((name) => ({ name, text: fs.readFileSync(join(dist, name), 'utf8') }))
  const textOf = (extension) =>
    files
      .filter(({ name }) => name.endsWith(extension))
      .map(({ text }) => text)
      .join('\n')
  const [js, css] = ['.js', '.css'].map(textOf)
  const count = (text, pattern) => new Set(text.match(pattern)).size
  const isComplete = markers
    ? markers.every((marker) => (js + css).includes(marker))
    : count(js, /marker-\d+:/g) === size && count(css, /\.component-\d+/g) === size
  if (!isComplete) throw new Error(`The output of ${args.join(' ')} is incomplete.`)
  return { ...result, js, css, files }
}

/** The first round only warms up, and does not count. */
function mediansOf([, ...counted]) {
  return {
    seconds: median(counted.map(({ seconds }) => seconds)),
    megabytes: median(counted.map(({ megabytes }) => megabytes)),
  }
}

/** Runs the contestants in turn, after a round that warms the disk and any cache. The first is the yardstick. */
async function compare(title, contestants, runs = RUNS) {
  const results = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]))
  for (let round = 0; round <= runs; round++) {
    for (const [name, contestant] of Object.entries(contestants))
      results[name][round] = await build(...contestant)
  }
  console.log(`\n${title}\n\n| | seconds | ratio | peak MB | ratio |\n|---|--:|--:|--:|--:|`)
  let yardstick
  for (const [name, rounds] of Object.entries(results)) {
    const { seconds, megabytes } = mediansOf(rounds)
    yardstick ??= { seconds, megabytes }
    const cells = [
      seconds.toFixed(2),
      (seconds / yardstick.seconds).toFixed(2),
      megabytes.toFixed(0),
      (megabytes / yardstick.megabytes).toFixed(2),
    ]
    console.log(`| ${name} | ${cells.join(' | ')} |`)
  }
  return results
}

module.exports = { compare, floorOf, mediansOf, vite }
