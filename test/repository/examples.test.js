const { spawn } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { differences, serve, visit } = require('../support/browser')
const { ROOT, SCRATCH, exec, until } = require('../support/project')

const example = (name) => join(ROOT, 'examples', name)
const node = (args, cwd, env) => exec(process.execPath, args, { cwd, env: { ...process.env, ...env } })

async function build(t, name, env) {
  const { code, stderr } = await exec('npm', ['run', '--silent', 'build'], {
    cwd: example(name),
    env: { ...process.env, ...env },
  })
  t.deepEqual([code, stderr], [0, ''], `${name} builds without a warning`)
}

/** For a test that edits the example. */
function copyOf(name) {
  const folder = join(SCRATCH, name)
  fs.cpSync(example(name), folder, { recursive: true, filter: (path) => !path.endsWith('node_modules') })
  fs.symlinkSync(example(`${name}/node_modules`), join(folder, 'node_modules'), 'junction')
  return folder
}

/** Starts a script until the test ends, and gives the address that it prints. */
async function start(t, args, cwd, env) {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
  })
  t.teardown(() => child.kill())
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  return until(() => /(?:Open|serving at) (http\S+)/.exec(output)?.[1])
}

for (const mode of ['development', 'production']) {
  test(`basic, in ${mode}`, async (t) => {
    await build(t, 'basic', { NODE_ENV: mode })
    const page = await visit(t, await serve(t, {}, { folder: example('basic') }))
    await page.fill('[name=red]', '255')
    await page.click('button')
    const mixed = 'rgb(255, 184, 131)'
    t.deepEqual(
      [await page.css('h1', 'background-color'), await page.css('li', 'background-color')],
      [mixed, mixed],
    )
    t.deepEqual([await page.css('label', 'display'), page.problems], ['grid', []])
  })
}

test('gulp', async (t) => {
  await build(t, 'gulp')
  const page = await visit(t, await serve(t, {}, { folder: example('gulp') }))
  await page.click('button')
  t.deepEqual(
    [await page.text('button'), await page.css('button', 'background-color')],
    ['Clicked once', 'rgb(53, 73, 94)'],
  )
})

/** Uses the app, and gives a snapshot of each of its pages. */
async function useShelf(t, page) {
  const settled = async () => {
    await page.mouse.move(0, 0)
    await page.evaluate(() => document.activeElement.blur())
    await page.waitForFunction(() => document.getAnimations().length === 0)
    return page.snapshot()
  }
  await page.fill('form input', 'Dracula')
  await page.click('form button')
  await page.click('text=Dracula')
  t.equal(await page.css('text=Dracula', 'text-decoration-line'), 'line-through')
  const books = await settled()
  await page.click('text=Progress')
  t.deepEqual(
    [await page.text('h2'), await page.css('h2'), page.problems],
    ['2 of 4 read', 'rgb(46, 139, 87)', []],
  )
  return [books, await settled()]
}

test('vue3: the same DOM and computed styles as under Vite', async (t) => {
  await build(t, 'vue3')
  const ours = await useShelf(t, await visit(t, await serve(t, {}, { folder: example('vue3/dist') })))

  const OUT_DIR = join(SCRATCH, 'vite')
  const vite = [
    join(ROOT, 'bench/node_modules/vite/bin/vite.js'),
    'build',
    '--config',
    join(ROOT, 'bench/vite.config.mjs'),
  ]
  const { code, stderr } = await node(vite, example('vue3'), { OUT_DIR, SITE: 'true' })
  t.equal(code, 0, `Vite builds it ${stderr}`)
  const url = await serve(t, {}, { folder: OUT_DIR })
  const theirs = await useShelf(t, await visit(t, url))
  t.deepEqual(differences(ours, theirs), [])
})

test('vue3: the dev command serves it in development, with hot reload', async (t) => {
  const folder = copyOf('vue3')
  const { dev } = require('../../examples/vue3/package.json').scripts
  const args = dev.replace('--serve', '--serve --port 0').split(' ').slice(1)
  const page = await visit(t, await start(t, ['node_modules/watchify/bin/cmd.js', ...args], folder))
  await useShelf(t, page)
  const view = join(folder, 'src/views/ProgressView.vue')
  await page.evaluate('window.stayed = true')
  fs.writeFileSync(view, fs.readFileSync(view, 'utf8').replace('read</h2>', 'finished</h2>'))
  await page.waitForSelector('text=2 of 4 finished')
  t.ok(await page.evaluate('window.stayed'))
})

/** Uses both pages, and gives a snapshot of each. Ends on the cart. */
async function useShop(t, page) {
  await page.click('[aria-label=More]')
  t.deepEqual([await page.text('.total'), await page.css('.total', 'font-weight')], ['Price: 8 €', '400'])
  const shop = await page.snapshot()
  await page.click('text=Go to the cart')
  await page.waitForSelector('#cart .picker')
  await page.click('[aria-label=More]')
  t.deepEqual([await page.text('.total'), await page.css('.total', 'font-weight')], ['Total: 12 €', '700'])
  t.deepEqual(page.problems, [])
  return [shop, await page.snapshot()]
}

test('pages: built and in development', async (t) => {
  await build(t, 'pages')
  const site = await start(t, ['server.js'], example('pages'), { PORT: 0 })
  const shop = await visit(t, site)
  async function hasCompiler() {
    const urls = await shop.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name))
    const read = (url) => fs.readFileSync(join(example('pages'), new URL(url).pathname), 'utf8')
    return urls.some((url) => read(url).includes('#compiler-'))
  }
  t.notOk(await hasCompiler(), 'the shop does not load the template compiler')
  const built = await useShop(t, shop)
  t.ok(await hasCompiler(), 'the cart does')

  const folder = copyOf('pages')
  const { watch } = require('../../examples/pages/package.json').scripts
  const args = watch.replace('8080', '0').split(' ').slice(1)
  const hotUrl = await start(t, ['node_modules/watchify/bin/cmd.js', ...args], folder)
  const page = await visit(
    t,
    await start(t, ['server.js', '--hot', hotUrl.slice(0, -1)], folder, { PORT: 0 }),
  )
  t.deepEqual(differences(await useShop(t, page), built), [])
  const picker = join(folder, 'src/QuantityPicker.vue')
  fs.writeFileSync(picker, fs.readFileSync(picker, 'utf8').replace('>+<', '>Add<'))
  await page.waitForSelector('text=Add')
  t.equal(await page.text('.total'), 'Total: 12 €', 'an edit keeps the state')
})

test('pages: the unit test passes', async (t) => {
  const { code, stderr } = await exec('npm', ['test'], { cwd: example('pages') })
  t.deepEqual([code, /Tests: +1 passed/.test(stderr)], [0, true])
})

test('ssr: styled before any script, hydrates, and responds', async (t) => {
  await build(t, 'ssr')
  const url = await start(t, ['server.js'], example('ssr'), { PORT: 0 })
  const response = await fetch(`${url}planets/Mars`)
  t.equal(response.headers.get('transfer-encoding'), 'chunked')
  t.doesNotMatch(await response.text(), /\.planet\[/, 'no CSS of a page that was not rendered')

  const still = await visit(t, `${url}planets/Mars`, { javaScriptEnabled: false })
  t.deepEqual([await still.title(), await still.css('h1')], ['Mars', 'rgb(251, 146, 60)'])

  const page = await visit(t, url)
  t.equal(await page.title(), 'Planets')
  await page.click('text=Mars')
  await page.waitForFunction(
    () => document.querySelector('button') && document.querySelector('#app').__vue_app__,
  )
  await page.click('button')
  t.deepEqual(
    [await page.text('button'), await page.text('p')],
    ['Orbits: 2. Days: 1374.', 'Even </script> is safe in a note.'],
  )
  const styles = await page.locator('style').allTextContents()
  t.deepEqual(styles, [...new Set(styles)], 'no style is there twice')
  t.deepEqual(
    page.problems.filter((text) => !text.includes('404')),
    [],
  )
})
