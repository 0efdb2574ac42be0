// The time from the command to the first render in Chromium, beside Vite's dev server.
const { once } = require('node:events')
const fs = require('node:fs')
const { join } = require('node:path')
const { SERVERS, addressOf, launch, startServer } = require('./hot')
const { median } = require('./measure')

const CACHES = ['node_modules/.vite', 'node_modules/.cache']

async function timeStart(browser, args, folder) {
  const page = await browser.newPage()
  const started = performance.now()
  const child = startServer(args, folder)
  const exited = once(child, 'exit')
  try {
    await page.goto(await addressOf(child), { timeout: 180_000, waitUntil: 'commit' })
    await page.waitForFunction(`document.querySelector('#app')?.innerText`, null, { timeout: 180_000 })
    const seconds = (performance.now() - started) / 1000
    // A server may still be writing its cache.
    await page.waitForLoadState('networkidle')
    return seconds
  } finally {
    child.kill()
    await Promise.all([exited, page.close()])
  }
}

async function timeStarts(browser, args, folder, runs) {
  const cold = []
  const restart = []
  for (let run = 0; run < runs; run++) {
    for (const cache of CACHES) fs.rmSync(join(folder, cache), { recursive: true, force: true })
    cold.push(await timeStart(browser, args, folder))
    restart.push(await timeStart(browser, args, folder))
  }
  return [median(cold), median(restart)]
}

exports.firstRender = async (title, folder, runs) => {
  const browser = await launch()
  console.log(`\nFrom the command to the first render: ${title}\n\n| | cold, s | restart, s |\n|---|--:|--:|`)
  let yardstick
  try {
    for (const [name, args] of Object.entries(SERVERS)) {
      const times = await timeStarts(browser, args, folder, runs)
      yardstick ??= times
      const cells = times.map((time, index) => `${time.toFixed(2)} (${(time / yardstick[index]).toFixed(2)})`)
      console.log(`| ${name} | ${cells.join(' | ')} |`)
    }
  } finally {
    await browser.close()
  }
}
