// Run in a generated app: edits one component again and again under watchify, and prints times and heap sizes.
const { once } = require('node:events')
const fs = require('node:fs')
const { setTimeout } = require('node:timers/promises')
const { promisify } = require('node:util')
const browserify = require('browserify')
const { installed } = require('../test/support/installed')
const watchify = require(installed('watchify'))

async function main(file, rebuilds, isHot) {
  const bundler = browserify('src/main.ts', { cache: {}, packageCache: {} })
    .plugin(require('../plugins/modern'))
    .plugin(require('../plugins/extract-css'), 'dist/app.css')
    .plugin(watchify, { delay: 0 })
  if (isHot) bundler.plugin(require('../plugins/hot'))
  const build = promisify(bundler.bundle.bind(bundler))
  await build()
  await setTimeout(2000)

  const source = fs.readFileSync(file, 'utf8')
  const seconds = []
  const heaps = []
  for (let n = 1; n <= rebuilds; n++) {
    // The watcher ignores a change that follows another too closely.
    await setTimeout(70)
    const updated = once(bundler, 'update')
    fs.writeFileSync(file, source.replace('Count:', `Edit ${n}:`))
    await updated
    const started = performance.now()
    if (!(await build()).includes(`Edit ${n}:`)) throw new Error('The rebuild missed the edit.')
    seconds.push((performance.now() - started) / 1000)
    if (n % 100 > 0) continue
    global.gc()
    heaps.push(process.memoryUsage().heapUsed / 2 ** 20)
  }
  fs.writeFileSync(file, source)
  bundler.close()
  console.log(JSON.stringify({ seconds, heaps }))
}

main(process.argv[2], Number(process.argv[3]), process.argv[4] === 'hot')
