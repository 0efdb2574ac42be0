// An old project on disk, with stand-ins for its packages, for the tests of vueify-migrate that need no install.
const { join } = require('node:path')
const { examine } = require('../../lib/migrate/examine')
const { installCommand } = require('../../lib/migrate/install-command')
const { LegacyProject } = require('../../lib/migrate/project')
const { relativePath, formatPlace } = require('../../lib/base')
const { Project, ROOT } = require('./project')

const COMMAND = join(ROOT, 'lib/migrate/command.js')
const TARBALL = 'file:../vueify-next.tgz'

/**
 * `installed` maps a path such as "gulp/node_modules/glob" to a version, or to the fields of its package.json.
 * Dependencies with an exact version are installed unless it says otherwise, and so are Vue 2.7 and this package.
 */
function oldProject({ installed = {}, files = {}, devDependencies, ...fields } = {}) {
  const declared = { vue: '2.7.16', vueify: TARBALL, ...devDependencies }
  const exact = Object.entries(declared).filter(([, spec]) => /^\d/.test(spec ?? ''))
  const ours = declared.vueify === TARBALL && { vueify: { name: 'vueify-next', version: '0.1.0' } }
  const packages = Object.entries({ ...Object.fromEntries(exact), ...ours, ...installed })
  const manifests = packages
    .filter(([, given]) => given)
    .map(([path, given]) => [
      `node_modules/${path}/package.json`,
      JSON.stringify(typeof given === 'string' ? { version: given } : given),
    ])
  const manifest = JSON.stringify({ ...fields, devDependencies: declared }, null, 2)
  const all = { 'package.json': manifest, ...Object.fromEntries(manifests), ...files }
  return new Project(all, { vue: 'none', as: false })
}

/** What the command would find and write, without the cost of a process. */
function examined(options) {
  const { root } = options instanceof Project ? options : oldProject(options)
  const project = new LegacyProject(root)
  const { results, edits, pnpmOverrides } = examine(project)
  const describe = ({ place, cause, fix }) => `${relativePath(root, formatPlace(place))}: ${cause} ${fix}`
  return {
    states: results.map(({ state }) => state),
    text: results.map(describe).join('\n'),
    edits: Object.fromEntries(
      edits.map(({ path, value }) => [path.join(' ').replace('devDependencies ', ''), value]),
    ),
    next: installCommand(project, pnpmOverrides),
  }
}

const migrate = (project, ...args) => project.node([COMMAND, ...args])

module.exports = { COMMAND, TARBALL, examined, migrate, oldProject }
