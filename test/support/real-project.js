// An old project whose packages are really installed, for the tests that follow the migration guide.
const fs = require('node:fs')
const { join } = require('node:path')
const { pack } = require('./pack')
const { Project, ROOT, exec } = require('./project')

const TARBALL = 'vendor/vueify-next-0.1.0.tgz'
const NPM_CONFIG = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' }

/** The commands of the numbered steps. */
function commandsOfGuide() {
  const [steps] = fs.readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8').split('\n## ')
  return [...steps.matchAll(/```sh\n([^]*?)```/g)].map(([, command]) => command.trim())
}

const nextCommandIn = (report) => /Next, run:\s+(.*)/.exec(report)[1]

/** The project has our tarball where the guide puts it. `run` throws if its command fails, and `attempt` does not. */
async function realProject(manifest, files, variables) {
  const all = {
    'package.json': JSON.stringify({ name: 'app', ...manifest }, null, 2),
    [TARBALL]: fs.readFileSync(await pack()),
    ...files,
  }
  const project = new Project(all, { vue: 'none', as: false })
  const env = { ...process.env, ...NPM_CONFIG, ...variables }
  const attempt = (command) => exec(command, [], { cwd: project.root, env, shell: true })
  async function run(command) {
    const { code, stdout, stderr } = await attempt(command)
    if (code !== 0) throw new Error(`${command}\n${stdout}${stderr}`)
    return stdout
  }
  return { project, attempt, run }
}

/** Leaves the project as another checkout has it: at another depth, and without node_modules. */
function moveElsewhere(project) {
  const root = join(project.root, '../elsewhere/app')
  fs.rmSync(project.path('node_modules'), { recursive: true })
  fs.mkdirSync(join(root, '..'))
  fs.renameSync(project.root, root)
  project.root = root
}

module.exports = { TARBALL, commandsOfGuide, moveElsewhere, nextCommandIn, realProject }
