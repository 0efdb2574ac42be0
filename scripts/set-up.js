// Installs what is missing in the root and in the folders that the arguments name, then builds.
// `--for-tests` adds every folder, and Chromium.
const { spawn } = require('node:child_process')
const fs = require('node:fs')
const { dirname, join } = require('node:path')
const { parseArgs } = require('node:util')
const { findChromium } = require('./chromium')

const ALL_FOLDERS = [
  'test',
  'bench',
  'examples/basic',
  'examples/gulp',
  'examples/pages',
  'examples/ssr',
  'examples/vue3',
]

const root = join(__dirname, '..')
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { 'for-tests': { type: 'boolean' }, 'no-build': { type: 'boolean' } },
})
const modifiedAt = (path) => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function run(command, cwd = root) {
  return new Promise((resolve, reject) => {
    spawn(command, { cwd, shell: true, stdio: 'inherit' })
      .on('error', reject)
      .on('exit', (code) => (code === 0 ? resolve() : reject(new Error(`"${command}" failed in ${cwd}.`))))
  })
}

async function install(name) {
  const folder = join(root, name)
  // npm writes its own copy of the lockfile just before or after the project's.
  const installedAt = modifiedAt(join(folder, 'node_modules/.package-lock.json'))
  if (modifiedAt(join(folder, 'package-lock.json')) > installedAt + 5000)
    await run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --prefer-offline', folder)
}

async function installChromium() {
  if (!fs.existsSync('/usr/bin/apt-get')) {
    throw new Error('The tests need Chromium or Chrome. Install one, or set CHROMIUM to its path.')
  }
  const apt = `${process.getuid() === 0 ? '' : 'sudo '}env DEBIAN_FRONTEND=noninteractive apt-get -qq`
  const aptInstall = (name) => run(`${apt} install -y --no-install-recommends ${name} fonts-liberation`)
  await run(`${apt} update`)
  // Not every system that has apt packages the headless shell.
  await aptInstall('chromium-headless-shell').catch(() => aptInstall('chromium'))
}

/** One at a time, because an example links to the root, and npm 10 runs `prepare` in what it links. */
async function installAndBuild(examples) {
  for (const folder of ['.', ...examples]) await install(folder)
  if (!values['no-build']) await run('npm run --silent build')
}

const folders = values['for-tests'] ? ALL_FOLDERS : positionals
const isExample = (folder) => dirname(join(root, folder)) === join(root, 'examples')
const steps = [
  installAndBuild(folders.filter(isExample)),
  ...folders.filter((folder) => !isExample(folder)).map(install),
]
if (values['for-tests'] && !findChromium()) steps.push(installChromium())

// Failures are named last, where the output of the other steps cannot bury them.
Promise.allSettled(steps).then((results) => {
  for (const { reason } of results.filter(({ status }) => status === 'rejected')) {
    console.error(reason.message)
    process.exitCode = 1
  }
})
