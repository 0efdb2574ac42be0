// The time from the write of a template edit to the change in Chromium, beside Vite's dev server.
const { spawn } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { setTimeout } = require('node:timers/promises')
const { stripVTControlCharacters } = require('node:util')
const { findChromium } = require('../scripts/chromium')
const { installed } = require('../test/support/installed')
const { median } = require('./measure')
const { chromium } = require(installed('playwright-core'))

const SERVERS = {
  Vite: [
    join(__dirname, 'node_modules/vite/bin/vite.js'),
    ...['--config', join(__dirname, 'vite.config.mjs'), '--logLevel', 'info', '--host', '127.0.0.1'],
  ],
  'plugins/hot': [
    installed('watchify/bin/cmd.js'),
    ...'src/main.ts -p vueify-next/plugins/modern -p [ vueify-next/plugins/hot --serve --port 0 ]'.split(' '),
    ...['-o', 'dist/app.js'],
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
    const hear = (chunk) => {
      const address = /http:\S+\//.exec(stripVTControlCharacters((output += chunk)))
      if (address) resolve(address[0])
    }
    for (const stream of [child.stdout, child.stderr]) stream.on('data', hear)
    child.on('exit', () => reject(new Error(`The server stopped:\n${output}`)))
  })
}

/** Runs in the page. */
function expect(text) {
  globalThis.shown = new Promise((resolve) => {
    const observer = new globalThis.MutationObserver((records) => {
      if (!records.some(({ target }) => target.textContent.includes(text))) return
      observer.disconnect()
      resolve(Date.now())
    })
    observer.observe(globalThis.document.body, { subtree: true, childList: true, characterData: true })
  })
}

async function timeEdits(browser, args, folder, file, edits) {
  const child = startServer(args, folder)
  const [page, source] = [await browser.newPage(), fs.readFileSync(file, 'utf8')]
  try {
    await page.goto(await addressOf(child), { timeout: 180_000 })
    await page.waitForSelector('button', { timeout: 180_000 })
    const times = []
    for (let n = 0; n <= edits; n++) {
      // Long enough for the work that follows an update to end.
      await setTimeout(1500)
      await page.evaluate(expect, `Edit ${n}:`)
      const started = Date.now()
      fs.writeFileSync(file, source.replace('Count:', `Edit ${n}:`))
      times.push((await page.evaluate('shown')) - started)
    }
    return median(times.slice(1))
  } finally {
    child.kill()
    await page.close()
    fs.writeFileSync(file, source)
  }
}

Object.assign(exports, { SERVERS, addressOf, launch, startServer })

exports.latency = async (folder, file, edits) => {
  const browser = await launch()
  console.log('\nFrom a template edit to the page\n\n| | ms | ratio |\n|---|--:|--:|')
  let yardstick
  try {
    for (const [name, args] of Object.entries(SERVERS)) {
      const time = await timeEdits(browser, args, folder, join(folder, file), edits)
      console.log(`| ${name} | ${time} | ${(time / (yardstick ??= time)).toFixed(2)} |`)
    }
  } finally {
    await browser.close()
  }
}
