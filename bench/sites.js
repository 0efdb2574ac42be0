// The `optimize` and `floor` scenarios: the README's production command beside `vite build`.
const { basename } = require('node:path')
const { gzipSync } = require('node:zlib')
const { compare, floorOf, mediansOf, vite } = require('./compare')
const { moveIntoFolders, write } = require('./generate')
const { CHOSEN_APPS, SIZE } = require('./options')
const { admin, app, example, iconApp, smallApp, uiKit } = require('./projects')
const { LIBRARIES, PAGE } = require('./small-apps')
const { installed } = require('../test/support/installed')

const optimize = (options = '') => [
  installed('browserify/bin/cmd.js'),
  ...`src/main.ts -p [ vueify-next/plugins/optimize --outDir dist --html index.html ${options}]`.split(' '),
]

function manyComponents() {
  const project = app(3, SIZE)
  write(project.folder, { 'index.html': PAGE })
  return project
}

function manyFolders() {
  const project = manyComponents()
  moveIntoFolders(project.folder, SIZE)
  return project
}

/** By the names that `--app` takes. */
const APPS = {
  admin: () => admin({ hasPackages: true, hasPlugins: true }),
  components: manyComponents,
  folders: manyFolders,
  'ui-kit': uiKit,
  example,
  'hello-world': () => smallApp('hello world'),
  ...Object.fromEntries(LIBRARIES.map((name) => [name, () => smallApp(name)])),
  icons: () => iconApp({ hasPlugin: false }),
  'icons-plugin': () => iconApp({ hasPlugin: true }),
}

function staticImportsOf(script) {
  const { body } = require(installed('acorn')).parse(script.text, {
    ecmaVersion: 'latest',
    sourceType: 'module',
  })
  return body.filter((statement) => statement.source).map((statement) => basename(statement.source.value))
}

/** The scripts that the page names, and all that those import, whether or not the page preloads it. */
function firstPageOf(page, scripts) {
  const loaded = new Set(scripts.filter(({ name }) => page.text.includes(basename(name))))
  for (const script of loaded) {
    const imports = staticImportsOf(script)
    for (const imported of scripts.filter(({ name }) => imports.includes(basename(name))))
      loaded.add(imported)
  }
  return [...loaded]
}

const kilobytes = (files, encode) => files.reduce((sum, { text }) => sum + encode(text).length, 0) / 1000

function figuresOf(rounds) {
  const { seconds, megabytes } = mediansOf(rounds)
  const filesOf = (extension) => rounds[0].files.filter(({ name }) => name.endsWith(extension))
  const scripts = filesOf('.js')
  const firstPage = firstPageOf(filesOf('index.html')[0], scripts)
  return {
    time: seconds,
    'peak memory': megabytes,
    JS: kilobytes(scripts, Buffer.from),
    'JS gzipped': kilobytes(scripts, gzipSync),
    'first page JS': kilobytes(firstPage, Buffer.from),
    'first page JS gzipped': kilobytes(firstPage, gzipSync),
    'CSS gzipped': kilobytes(filesOf('.css'), gzipSync),
  }
}

async function compareSite(name) {
  const project = APPS[name]()
  const title = { components: `${SIZE} components`, folders: `${SIZE} components in folders` }[name] ?? name
  const results = await compare(`A site to ship: ${title}`, {
    Vite: [project, vite, { SITE: 'true' }],
    'plugins/optimize': [project, optimize()],
    ...(project.size && { 'the same, warm cache': [project, optimize('--cache ')] }),
  })
  return { title, theirs: figuresOf(results.Vite), ours: figuresOf(results['plugins/optimize']) }
}

function printRatios(sites) {
  const columns = Object.keys(sites[0].ours)
  console.log('\nRatios to Vite. In brackets, our own figure in seconds, MB or kB.\n')
  console.log(`| | ${columns.join(' | ')} |\n|---|${'--:|'.repeat(columns.length)}`)
  for (const { title, ours, theirs } of sites) {
    const cells = columns.map((key) => `${(ours[key] / theirs[key]).toFixed(3)} (${ours[key].toFixed(1)})`)
    console.log(`| ${title} | ${cells.join(' | ')} |`)
  }
}

/** Vite with the two things that we cannot leave out, and we without one of them. */
exports.compareFloors = async () => {
  for (const name of chosenApps(['components', 'example', 'hello-world'])) {
    const project = APPS[name]()
    await compare(`The floor: ${name}`, {
      Vite: [project, vite, { SITE: 'true' }],
      ...floorOf(project, { SITE: 'true' }),
      'plugins/optimize': [project, optimize()],
      'the same without Autoprefixer': [project, optimize('--autoprefixer false ')],
    })
  }
}

function chosenApps(byDefault = Object.keys(APPS)) {
  const unknown = CHOSEN_APPS.find((name) => !Object.hasOwn(APPS, name))
  if (unknown) throw new Error(`Unknown app "${unknown}". Choose from: ${Object.keys(APPS).join(', ')}.`)
  return CHOSEN_APPS.length > 0 ? CHOSEN_APPS : byDefault
}

exports.compareSites = async () => {
  const sites = []
  for (const name of chosenApps()) sites.push(await compareSite(name))
  printRatios(sites)
}
