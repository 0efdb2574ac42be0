// What the package.json files and their lockfiles promise.
const fs = require('node:fs')
const { join } = require('node:path')
const semver = require('semver')
const test = require('tape')
const manifest = require('../../package.json')
const { Project, ROOT, exec } = require('../support/project')

const FOLDERS = [
  '.',
  'test',
  'bench',
  'examples/basic',
  'examples/gulp',
  'examples/pages',
  'examples/ssr',
  'examples/vue3',
]
const listed = { ...manifest.dependencies, ...manifest.devDependencies }
const lockedIn = (folder) => require(join(ROOT, folder, 'package-lock.json')).packages

test('the packages and top-level entries that the project is founded on are there', async (t) => {
  for (const name of ['through2', '@vue/compiler-sfc', 'postcss', 'autoprefixer', 'cosmiconfig']) {
    t.ok(manifest.dependencies[name], `${name} is a dependency`)
  }
  for (const name of ['browserify', 'less', 'stylus', 'sass', 'tape']) {
    t.ok(listed[name], `${name} is in the root's package.json`)
  }
  for (const name of ['index.ts', 'lib', 'plugins', 'test', 'vue.config.example.js']) {
    t.ok(fs.existsSync(join(ROOT, name)), `${name} is at the top level`)
  }
})

test('the tests get the same version of a package as the root', async (t) => {
  for (const name of Object.keys(listed)) {
    const inTests = lockedIn('test')[`node_modules/${name}`]
    if (inTests) t.equal(inTests.version, lockedIn('.')[`node_modules/${name}`].version, name)
  }
})

test('no lockfile names a registry', async (t) => {
  for (const folder of FOLDERS) {
    const withHost = Object.entries(lockedIn(folder)).filter(([, { resolved }]) => resolved?.includes('://'))
    t.deepEqual(withHost, [], folder)
  }
})

test('what `npm run example` installs supports our oldest Node, so npm prints no engine warning', async (t) => {
  const oldest = semver.minVersion(manifest.engines.node)
  for (const folder of ['.', 'examples/vue3']) {
    const unsupported = Object.entries(lockedIn(folder))
      .filter(([, { engines }]) => engines?.node && !semver.satisfies(oldest, engines.node))
      .map(([path]) => path)
    t.deepEqual(unsupported, [], folder)
  }
})

/** Has npm add a package with our peer ranges to a project that has locked `name@version`. Needs no registry. */
function installBeside(name, version) {
  const { peerDependencies, peerDependenciesMeta } = manifest
  const app = { name: 'app', devDependencies: { [name]: version } }
  const packages = { '': app, [`node_modules/${name}`]: { version, dev: true } }
  const files = {
    'package.json': JSON.stringify(app),
    'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }),
    'ours/package.json': JSON.stringify({
      name: 'ours',
      version: '1.0.0',
      peerDependencies,
      peerDependenciesMeta,
    }),
  }
  const project = new Project(files, { vue: 'none', as: false })
  const args = ['install', '--save-dev', '--install-links', '--package-lock-only', '--offline', './ours']
  return exec('npm', args, { cwd: project.root })
}

test('npm installs this package beside each old tool in the manual', async (t) => {
  const manual = fs.readFileSync(join(ROOT, 'docs/versions.md'), 'utf8')
  const rows = [...manual.matchAll(/^\| `(\S+)@(\S+)` \|/gm)]
  const names = new Set(rows.map(([, name]) => name))
  t.deepEqual(
    [...names].sort(),
    Object.keys(manifest.peerDependencies).sort(),
    'each peer has a row under "Peer ranges" in docs/versions.md',
  )

  for (const [, name, version] of rows) {
    const { code, stderr } = await installBeside(name, version)
    t.equal(code, 0, code ? stderr : `it installs beside ${name} ${version}`)
  }
})
