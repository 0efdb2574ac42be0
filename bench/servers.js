// The two dev servers, and the browser that visits them.
const { spawn } = require('node:child_process')
const { join } = require('node:path')
const { stripVTControlCharacters } = require('node:util')
const { findChromium } = require('../scripts/chromium')
const { installed } = require('../test/support/installed')
const { chromium } = require(installed('playwright-core'))

const SERVERS = {
  Vite: [
    join(__dirname, 'node_modules/vite/bin/vite.js'),
    ...['--config', join(__dirname, 'vite.config.mjs'), '--logLevel', 'info', '--host', '127.0.0.1'],
  ],
  'plugins/hot': [
    installed('watchify/bin/cmd.js'),
    ...'src/main.ts -p vueify-next/plugins/modern -p [ vueify-next/plugins/hot --serve --port 0 ]'.split(' '),
    ...['-o', 'node_modules/.cache/app.js'],
  ],
}

const launch = () => chromium.launch({ executablePath: findChromium() })

function startServer(args, folder) {
  const env = { ...process.env, NODE_ENV: 'development', OUT_DIR: join(folder, 'node_modules/.vite') }
  return spawn(process.execPath, args, { cwd: folder, env })
}

function addressOf(child) {
  return new Promise((resolve, reject) => {
    let output = ''
    const onOutput = (chunk) => {
      const address = /http:\S+\//.exec(stripVTControlCharacters((output += chunk)))
      if (address) resolve(address[0])
    }
    for (const stream of [child.stdout, child.stderr]) stream.on('data', onOutput)
    child.on('exit', () => reject(new Error(`The server stopped:\n${output}`)))
  })
}

module.exports = { SERVERS, addressOf, launch, startServer }
