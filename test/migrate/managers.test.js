// Under Yarn 1 and pnpm, one round of the printed command is enough. projects.test.js shows that for npm.
const { delimiter, join } = require('node:path')
const test = require('tape')
const { SCRATCH, exec } = require('../support/project')
const { TARBALL, moveElsewhere, nextCommandIn, realProject } = require('../support/real-project')

const MANAGERS = {
  yarn: { add: 'yarn add --dev', run: 'yarn', installLocked: 'yarn install --frozen-lockfile' },
  pnpm: { add: 'pnpm add --save-dev', run: 'pnpm exec', installLocked: 'pnpm install --frozen-lockfile' },
}

const MANIFEST = {
  dependencies: { vue: '2.6.14' },
  devDependencies: { 'gulp-sass': '^2.3.2', 'gulp-vueify2': '0.0.3', 'node-sass': '^4.5.3' },
}
const FILES = {
  'App.vue': '<template><p/></template><style lang="scss">p { b { top: 0 } }</style>',
  // Prints the package that each plugin gets.
  'build.js': `for (const [plugin, name] of [['gulp-sass', 'node-sass'], ['gulp-vueify2', 'vueify']]) {
    const paths = [require.resolve(plugin)]
    const manifest = require('path').join(require.resolve(name, { paths }), '../package.json')
    console.log(require(manifest).name)
  }`,
}

let variables

/** Installs both managers, and has them use npm's registry. With CI set, pnpm is at its strictest. */
async function installManagers() {
  const folder = join(SCRATCH, 'managers')
  const npm = (command) => exec(`npm ${command}`, [], { cwd: SCRATCH, shell: true })
  const { code, stderr } = await npm(
    `install --prefer-offline --ignore-scripts --prefix managers yarn@1.22.22 pnpm@10`,
  )
  if (code !== 0) throw new Error(stderr)
  const registry = (await npm('config get registry')).stdout.trim()
  return {
    PATH: join(folder, 'node_modules/.bin') + delimiter + process.env.PATH,
    YARN_REGISTRY: registry,
    CI: 'true',
  }
}

for (const [name, commands] of Object.entries(MANAGERS)) {
  test(`${name}: a nested node-sass and a wrapper's vueify`, async (t) => {
    const { project, run } = await realProject(MANIFEST, FILES, await (variables ??= installManagers()))
    await run(`${commands.add} --ignore-scripts "vueify@file:${project.path(TARBALL)}"`)
    const next = nextCommandIn(await run(`${commands.run} vueify-migrate --write`))
    t.match(await run(next), /^Nothing found that keeps/m)

    moveElsewhere(project)
    await run(commands.installLocked)
    t.equal(await run('node build.js'), 'sass\nvueify-next\n')
  })
}
