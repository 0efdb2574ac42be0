// The builds of Node to test on. They come from conda-forge, and are kept between runs.
const { execFileSync, spawn, spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { ROOT, SCRATCH } = require('../support/project')

const CACHE = join(ROOT, 'test/node_modules/.cache/platforms')
const WINE_ENV = { WINEPREFIX: join(CACHE, 'wine'), WINEDEBUG: '-all' }

const PROGRAMS = {
  micromamba: 'See https://mamba.readthedocs.io.',
  wine: 'On Debian: apt-get install wine wine64',
  'x86_64-w64-mingw32-gcc': 'On Debian: apt-get install gcc-mingw-w64-x86-64-win32',
}

function assertPrograms() {
  for (const [name, advice] of Object.entries(PROGRAMS)) {
    if (spawnSync(name, ['--version']).error) throw new Error(`These tests need ${name}. ${advice}`)
  }
}

function run(command, args) {
  execFileSync(command, args, {
    env: { ...process.env, ...WINE_ENV },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
}

function installNode(major, platform, program) {
  const folder = join(CACHE, `${platform}-${major}`)
  const source = ['--override-channels', '--channel', 'conda-forge', '--platform', platform]
  if (!fs.existsSync(join(folder, program)))
    run('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...source, `nodejs=${major}`])
  return join(folder, program)
}

function prepareWine() {
  const library = join(WINE_ENV.WINEPREFIX, 'drive_c/windows/system32/bcryptprimitives.dll')
  if (fs.existsSync(library)) return
  run('wine', ['winecfg', '-v', 'win10'])
  run('x86_64-w64-mingw32-gcc', ['-shared', '-o', library, join(__dirname, 'prng.c'), '-ladvapi32'])
}

/** Starts a program with its output in files, since Node under Wine cannot write to a pipe. */
function start([command, ...args], cwd, env) {
  const folder = fs.mkdtempSync(join(SCRATCH, 'output-'))
  const [stdout, stderr] = ['stdout', 'stderr'].map((name) => join(folder, name))
  const stdio = [fs.openSync(stdout, 'w+'), fs.openSync(stdout, 'a'), fs.openSync(stderr, 'a')]
  const child = spawn(command, args, { cwd, stdio, env: { ...process.env, ...env } })
  return {
    exited: new Promise((resolve) => child.on('exit', resolve)),
    stdout: () => fs.readFileSync(stdout, 'utf8'),
    stderr: () => fs.readFileSync(stderr, 'utf8'),
    kill: () => child.kill(),
  }
}

const onLinux = (node) => ({
  os: 'linux',
  hearsEveryFolder: true,
  start: (args, cwd) => start([node, ...args], cwd),
})

const onWindows = (node) => ({
  os: 'win32',
  // Wine tells only the watcher that is nearest to a file, so watchify's hide changes from our recursive one.
  hearsEveryFolder: false,
  start: (args, cwd) => start(['wine', node, ...args], cwd, WINE_ENV),
})

/** The first is the one that the others are compared with. */
exports.setUpPlatforms = () => {
  assertPrograms()
  fs.mkdirSync(CACHE, { recursive: true })
  prepareWine()
  return [
    onLinux(process.execPath),
    onLinux(installNode(22, 'linux-64', 'bin/node')),
    onLinux(installNode(24, 'linux-64', 'bin/node')),
    onWindows(installNode(20, 'win-64', 'node.exe')),
  ]
}
