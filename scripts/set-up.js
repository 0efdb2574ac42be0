// Installs whatever is missing, then builds. `--peers` adds what the benchmark needs; `--for-tests`, Chromium too.
const { execSync } = require('node:child_process')
const fs = require('node:fs')
const { dirname, join } = require('node:path')
const { findChromium } = require('./chromium')

const root = join(__dirname, '..')
const forTests = process.argv.includes('--for-tests')
const run = (command, cwd = root) => execSync(command, { cwd, stdio: 'inherit' })
const modifiedAt = (path) => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function install(folder) {
  // npm writes its own copy of the lockfile just before or after the project's.
  const installedAt = modifiedAt(join(folder, 'node_modules/.package-lock.json'))
  if (modifiedAt(join(folder, 'package-lock.json')) > installedAt + 5000)
    run('npm ci --include=dev --ignore-scripts', folder)
}

function link(path, target) {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true })
  fs.rmSync(join(root, path), { force: true, recursive: true })
  fs.symlinkSync(join(root, target), join(root, path), 'junction')
}

function installChromium() {
  if (!fs.existsSync('/usr/bin/apt-get')) {
    throw new Error('The tests need Chromium or Chrome. Install one, or set CHROMIUM to its path.')
  }
  const apt = `${process.getuid() === 0 ? '' : 'sudo '}env DEBIAN_FRONTEND=noninteractive apt-get -qq`
  run(`${apt} update && ${apt} install -y --no-install-recommends chromium fonts-liberation`)
}

install(root)
if (forTests || process.argv.includes('--peers')) install(join(root, 'bench'))
if (forTests && !findChromium()) installChromium()
run('npm run --silent build')

// The examples find their other packages in the root's node_modules.
link('examples/node_modules/vueify-next', '.')
link('examples/gulp/node_modules/vue', 'node_modules/vue-2.7')
