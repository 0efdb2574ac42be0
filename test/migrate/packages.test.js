// How vueify-migrate reads workspaces, paths and install scripts.
const { homedir } = require('node:os')
const test = require('tape')
const { relativePath } = require('../../lib/base')
const { findWorkspaceRoot } = require('../../lib/migrate/packages/workspace')
const { examined, oldProject } = require('../support/old-project')

const OURS = { name: 'vueify-next', version: '0.1.0' }

/** A project whose gulp-vueify needs an override. `specIn` gives the spec of this package. */
function withWrapper(specIn, files) {
  const project = oldProject({
    devDependencies: { vueify: 'SPEC', 'gulp-vueify': '1.0.0' },
    installed: {
      vueify: OURS,
      'gulp-vueify': { version: '1.0.0', dependencies: { vueify: '9' } },
      'gulp-vueify/node_modules/vueify': '9.4.1',
    },
    files,
  })
  const spec = JSON.stringify(specIn(project))
  project.write({ 'package.json': project.read('package.json').replace('"SPEC"', spec) })
  return project
}

test('no way to write a path puts this machine in package.json', async (t) => {
  const YARN = { 'yarn.lock': '' }
  for (const protocol of ['link:', 'portal:']) {
    const project = withWrapper((project) => protocol + project.path('vendor/a'), YARN)
    const spec = `${protocol}vendor/a`
    t.deepEqual(examined(project).edits, { vueify: spec, 'resolutions vueify': spec }, protocol)
  }
  const inHome = withWrapper(() => 'file:~/a.tgz', YARN)
  const fromHome = `file:${relativePath(inHome.root, homedir())}/a.tgz`
  t.deepEqual(examined(inHome).edits, { vueify: fromHome, 'resolutions vueify': fromHome }, '~')
})

test("npm gets no path in an override, which it would read from the wrapper's folder", async (t) => {
  const editsFor = (spec) => examined(withWrapper(() => spec)).edits
  for (const spec of ['vendor/a.tgz', 'a.tar.gz'])
    t.deepEqual(editsFor(spec), { 'overrides gulp-vueify vueify': '>=0' }, spec)
  const url = 'https://example.com/a.tgz'
  t.deepEqual(editsFor(url), { 'overrides gulp-vueify vueify': url }, 'a URL is no path')
})

test('the members of a workspace are those that its package manager finds', async (t) => {
  function isMember(workspaces, files) {
    const project = oldProject({ workspaces, files: { 'packages/a/package.json': '{}', ...files } })
    return findWorkspaceRoot(project.path('packages/a')) === project.root
  }
  t.notOk(isMember(['!packages/a', 'packages/*']), 'a negation counts wherever it stands')
  t.ok(isMember(['packages/*', '!packages/*', 'packages/a']), 'unless a later pattern is inside it')
  t.ok(isMember(['/packages/*']), 'a leading slash')
  t.ok(isMember(['packages\\*']), 'a backslash')
  t.notOk(isMember(['packages/*', '!/packages/a']), 'a leading slash in a negation')
  const nested = { 'pnpm-workspace.yaml': "packages: ['**']", 'packages/a/pnpm-workspace.yaml': '' }
  t.notOk(isMember(undefined, nested), 'pnpm takes the nearest pnpm-workspace.yaml')
})

test('an install script that builds through another script is skipped', async (t) => {
  for (const postinstall of ['npm start', 'yarn prod', 'pnpm prod'])
    t.match(examined({ scripts: { postinstall } }).next, /--ignore-scripts/, postinstall)
})
