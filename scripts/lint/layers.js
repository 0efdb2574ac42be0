// An ESLint rule that declares the order of the folders in lib/, and rejects an import that goes against it.
const { defineModuleRule, pathInLib } = require('./modules')

/** Lowest first. A core folder imports only itself and the core folders before it. */
const CORE = ['base', 'project', 'compile', 'browserify']

/** Lowest first. A feature imports the core, its own files, and the index.ts of the features in earlier rows. */
const FEATURE_ROWS = [
  ['extract-css'],
  ['modern'],
  ['vite-plugins'],
  ['html', 'rolldown'],
  ['prebundle'],
  ['hot', 'optimize'],
]

/** These import the core, and nothing in lib/ imports them. `compiler` is the released entry lib/compiler.ts. */
const LEAVES = ['precompile', 'register', 'migrate', 'browser', 'compiler']

/** Code that runs in the user's page. Every folder may import it. */
const PAGE_CODE = ['runtime', 'insert-css']

const KNOWN_FOLDERS = [...CORE, ...FEATURE_ROWS.flat(), ...LEAVES, ...PAGE_CODE]

/** Modules that read or write the disk without `job.disk`. */
const DISK_PACKAGES = /^(?:(?:node:)?fs|tinyglobby|oxc-resolver)(?:\/|$)/
const DISK_FILES = /^project\/(?:fs-queries|write|cache)\b/

/** `compile` for `compile/css/index.ts`, and `insert-css` for `insert-css.ts`. */
const folderOf = (path) => path.split('/')[0].replace(/\.ts$/, '')

/** Returns -1 for a folder that is not a feature. */
const featureRowOf = (folder) => FEATURE_ROWS.findIndex((row) => row.includes(folder))

/** Why a file in the folder `from` may not import `target`, a path in lib/. Returns undefined if it may. */
function findOrderProblem(from, target) {
  const to = folderOf(target)
  if (to === from || PAGE_CODE.includes(to) || target === '../package.json') return undefined
  if (from === 'browser' && to !== 'base')
    return 'browser/ runs in the page: import only base/ and page code.'
  if (LEAVES.includes(to)) return `${to} is a leaf: nothing in lib/ imports it.`

  if (CORE.includes(to)) {
    const pointsUp = CORE.includes(from) && CORE.indexOf(to) > CORE.indexOf(from)
    return pointsUp ? `Imports point down: ${CORE.join(' < ')}.` : undefined
  }

  if (featureRowOf(to) === -1) return `${target} is not in a known folder of lib/.`
  if (featureRowOf(from) === -1) return `${from}/ may import only the core, and ${to}/ is a feature.`
  if (featureRowOf(to) >= featureRowOf(from)) return `${to}/ is not below ${from}/ in the order of features.`
  if (target !== `${to}/index.ts`) return `Import another feature through its index: ${to}/index.ts.`
  return undefined
}

/** Why a file in the folder `from` may not have this import. Returns undefined if it may. */
function findImportProblem(from, { request, file, isTypeOnly }) {
  if (PAGE_CODE.includes(from) && !isTypeOnly) {
    return 'Page code imports only types, since each file may be inlined alone.'
  }
  const reachesDisk = file ? DISK_FILES.test(pathInLib(file)) : DISK_PACKAGES.test(request)
  if (from === 'compile' && reachesDisk) return 'Use job.disk, which records what a result depends on.'
  return file && findOrderProblem(from, pathInLib(file))
}

module.exports = defineModuleRule((file, { imports }, report) => {
  const folder = folderOf(pathInLib(file))
  if (!KNOWN_FOLDERS.includes(folder)) {
    report(0, `Give lib/${folder} a place in the order, in scripts/lint/layers.js.`)
    return
  }
  for (const imported of imports) {
    const problem = findImportProblem(folder, imported)
    if (problem) report(imported.offset, problem)
  }
})
