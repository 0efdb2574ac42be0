// The `dev` and `dev-plain` scenarios: plugins/hot beside Vite's dev server.
const { once } = require('node:events')
const fs = require('node:fs')
const { join } = require('node:path')
const { EDITED_FILES, SIZE } = require('./admin-app')
const { openPage } = require('./dev-page')
const { median } = require('./measure')
const { ICONS, RUNS } = require('./options')
const { admin } = require('./projects')
const { SERVERS, addressOf, launch, startServer } = require('./servers')
const { cpuOnceIdle, watchMemory } = require('./usage')

const CACHES = ['node_modules/.vite', 'node_modules/.cache']
const EDITS_OF_A_KIND = 3

/** Starts a server and a page, and once both are idle measures whatever `whileOpen` does with them. */
async function visit(browser, { folder, selectors }, args, whileOpen) {
  const page = await openPage(browser, selectors)
  const started = Date.now()
  const server = startServer(args, folder)
  const exited = once(server, 'exit')
  const stopWatching = watchMemory(server.pid)
  try {
    const address = await addressOf(server)
    const [rendered] = await Promise.all([page.shows('template-'), page.goto(address)])
    await cpuOnceIdle(server.pid)
    await page.check()
    const figures = await whileOpen?.(page, server)
    return { milliseconds: rendered - started, megabytes: stopWatching(), figures }
  } finally {
    stopWatching()
    server.kill()
    await Promise.all([exited, page.close()])
  }
}

async function measureEdits(folder, page, server) {
  const figures = {}
  let cpuBefore = await cpuOnceIdle(server.pid)
  for (const [kind, name] of Object.entries(EDITED_FILES)) {
    const file = join(folder, name)
    const times = []
    for (let n = 0; n < EDITS_OF_A_KIND; n++) {
      const text = `${kind}-${Date.now()};`
      const source = fs.readFileSync(file, 'utf8').replace(new RegExp(`${kind}-\\d+;`), text)
      const shown = page.shows(text)
      const started = Date.now()
      fs.writeFileSync(file, source)
      times.push((await shown) - started)
      await cpuOnceIdle(server.pid)
    }
    const cpu = await cpuOnceIdle(server.pid)
    await page.check()
    figures[`A ${kind} edit to the page, ms`] = median(times)
    figures[`CPU for a ${kind} edit, ms`] = ((cpu - cpuBefore) * 1000) / EDITS_OF_A_KIND
    cpuBefore = cpu
  }
  return figures
}

async function measureRound(browser, project, args) {
  for (const cache of CACHES) fs.rmSync(join(project.folder, cache), { recursive: true, force: true })
  const cold = await visit(browser, project, args)
  const restart = await visit(browser, project, args, (page, server) =>
    measureEdits(project.folder, page, server),
  )
  return {
    'Command to first render, cold, ms': cold.milliseconds,
    'The same on a restart, ms': restart.milliseconds,
    ...restart.figures,
    'Peak memory, cold, MB': cold.megabytes,
    'The same on a restart with edits, MB': restart.megabytes,
  }
}

function print(results) {
  console.log(
    '| | plugins/hot | Vite | ratio | plugins/hot without packages | ratio |\n|---|--:|--:|--:|--:|--:|',
  )
  for (const figure of Object.keys(results.ours[0])) {
    const medianOf = (name) => median(results[name].map((round) => round[figure]))
    const ours = medianOf('ours')
    const others = ['vite', 'bare']
      .map(medianOf)
      .flatMap((other) => [other.toFixed(0), (ours / other).toFixed(2)])
    console.log(`| ${[figure, ours.toFixed(0), ...others].join(' | ')} |`)
  }
}

exports.compareServers = async ({ hasPlugins }) => {
  const plugins = hasPlugins ? 'auto-imports, file-based routes and Tailwind' : 'no plugins'
  console.log(`\nDevelopment: ${SIZE} components, Element Plus and ${ICONS} icons, with ${plugins}\n`)
  // A project each, so that neither finds files that the other's plugins wrote.
  const contestants = {
    vite: [admin({ hasPlugins, hasPackages: true }), SERVERS.Vite],
    ours: [admin({ hasPlugins, hasPackages: true }), SERVERS['plugins/hot']],
    bare: [admin({ hasPlugins, hasPackages: false }), SERVERS['plugins/hot']],
  }
  const results = { vite: [], ours: [], bare: [] }
  const browser = await launch()
  try {
    for (let round = 0; round < RUNS; round++) {
      for (const [name, contestant] of Object.entries(contestants))
        results[name].push(await measureRound(browser, ...contestant))
    }
  } finally {
    await browser.close()
  }
  print(results)
}
