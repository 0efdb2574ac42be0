// plugins/hot as a development server: its terminal, its proxy, what it serves and what it watches.
require('../support/parse-once')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const net = require('node:net')
const test = require('tape')
const { WebSocket, WebSocketServer } = require('ws')
const { CompileError } = require('../../lib/base')
const hot = require('../../plugins/hot')
const { RED, listen, visit } = require('../support/browser')
const { Project, ROOT, installed, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const HTML = '<div id="app"></div><script type="module" src="/main.js"></script>'
const command = (options) => [
  installed('watchify/bin/cmd.js'),
  ...`main.js -p vueify-next/plugins/modern -p [ vueify-next/plugins/hot --serve ${options} ] -o dist/app.js`.split(
    ' ',
  ),
]

async function start(t, project, options = '--port 0', ...flags) {
  const child = spawn(process.execPath, [...command(options), ...flags], { cwd: project.root })
  t.teardown(() => child.kill())
  const server = { stderr: '', stop: () => (child.kill(), once(child, 'exit')) }
  child.stderr.on('data', (chunk) => (server.stderr += chunk))
  server.says = (pattern) => until(() => pattern.exec(server.stderr), String(pattern))
  server.url = (await server.says(/serving at (\S+)/))[1]
  return server
}

async function ask(url, path, options = {}, body) {
  const [response] = await once(http.request(url, { path, ...options }).end(body), 'response')
  return `${response.statusCode} ${Buffer.concat(await response.toArray())}`
}

const replace = (project, name, from, to) => project.write({ [name]: project.read(name).replace(from, to) })

test('a served app: toasts, workers, stylesheets, warnings and public files', async (t) => {
  const project = new Project({
    'index.html': `<link rel="stylesheet" href="a.css"><h1>title</h1>${HTML}`,
    'a.css': `@import '/t.css';`,
    'public/t.css': 'h1 { color: red }',
    'public/a#b?.txt': '0123456789',
    'public/data.json': '"fetched"',
    'worker.js': `fetch('/data.json').then((response) => response.json()).then(postMessage, () => postMessage('failed'))`,
    'Toast.vue': `<script>export default { data: () => ({ n: 1 }) }</script><template><p>one {{ n }}</p></template>`,
    'main.js': `import { createApp } from 'vue'; import Toast from './Toast.vue'
      window.toast = () => { window.shown?.unmount(); (window.shown = createApp(Toast)).mount('#app') }; toast()
      window.answer = new Promise((done) => (new Worker(new URL('./worker.js', import.meta.url)).onmessage = (event) => done(event.data)))`,
  })
  const bundler = project.modern({}, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0, quiet: true })
  const watcher = await watch(t, project, bundler)
  const url = `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`
  const page = await visit(t, url)
  t.equal(await page.evaluate('answer'), 'fetched', 'a worker has the site’s address')
  t.equal(await page.css('h1'), RED, 'a linked stylesheet imports a public one')
  for (const [from, to, text] of [
    ['one', 'two', 'two 1'],
    ['n: 1', 'n: 2', '2'],
  ]) {
    await watcher.edit({ 'Toast.vue': project.read('Toast.vue').replace(from, to) })
    await page.waitForSelector(`p:has-text("${text}")`)
    await page.evaluate('toast()')
    t.match(await page.text('p'), new RegExp(text), 'a component that is mounted again is the new one')
  }

  const ranges = ['bytes=-3', 'bytes=0-0', 'bytes=8-', 'bytes=-99', 'bytes=10-', 'bytes=5-2']
  t.deepEqual(await Promise.all(ranges.map((range) => ask(url, '/a%23b%3F.txt', { headers: { range } }))), [
    '206 789',
    '206 0',
    '206 89',
    '206 0123456789',
    '416 ',
    '200 0123456789',
  ])
  const refusal = await ask(url, '/', { headers: { origin: 'null' } })
  t.deepEqual([refusal.slice(0, 3), refusal.includes('allowedHosts')], ['403', false])

  const WARNINGS = 'vueify-next-overlay [role=status]'
  bundler.emit('vueify-warnings', [new CompileError('No such export.', project.path('main.js'))])
  const late = await visit(t, url)
  for (const tab of [page, late]) t.match(await tab.text(WARNINGS), /\bmain\.js: No such export/)
  await page.click('h1')
  await page.click('text=Dismiss')
  t.equal(await page.locator(WARNINGS).count(), 0)
  bundler.emit('vueify-warnings', [])
  await late.waitForSelector(WARNINGS, { state: 'detached' })
  t.deepEqual(page.problems, [])
})

test('the terminal tells of edits and errors, and only an edit starts a build', async (t) => {
  const project = new Project({
    'index.html': HTML,
    'main.js': `import './a.css'; import 'dep'\ndocument.body.append('one')`,
    'a.css': 'p { color: red }',
    'routes.d.ts': 'same',
    'dist/app.js': '',
    'data/a.json': '{}',
    'node_modules/dep/index.js': `export {}; document.title = 'first'`,
    'postcss.config.js': `exports.plugins = [(root, { messages }) => {
      messages.push({ type: 'dir-dependency', dir: __dirname, glob: '**/*.{js,ts}' })
    }]`,
  })
  const server = await start(t, project, '--port 0', '--ignore-watch', '**/data/**')
  const page = await visit(t, server.url)
  t.equal(
    fs.readdirSync(project.path('node_modules/.cache/vueify-next')).length,
    1,
    'the dependency is cached',
  )

  project.write({ 'routes.d.ts': 'same' })
  replace(project, 'main.js', /$/, `\nimport './absent.js'`)
  await server.says(/main\.js:3:9: Cannot find module '.\/absent.js'\n\n[^]*> 3 \| import/)
  t.doesNotMatch(server.stderr, /walk dependency|required by/)
  project.write({ 'data/b.json': '{}' })
  replace(project, 'main.js', /one.*\n.*/, `two')`)
  await server.says(/error fixed, updated main\.js in/)
  await page.waitForSelector('text=two')
  project.write({ 'routes.d.ts': 'same' })
  replace(project, 'a.css', 'red', 'blue')
  await server.says(/updated a\.css in/)
  t.equal(server.stderr.match(/updated/g).length, 2)

  const { port } = new URL(server.url)
  const second = await project.node(command(`--port ${port}`))
  t.deepEqual(
    [second.code, second.stderr.trim().split('\n').length],
    [1, 1],
    'a port that is taken ends the command',
  )

  await server.stop()
  replace(project, 'index.html', '<div', '<h1>heading</h1><div')
  replace(project, 'node_modules/dep/index.js', 'first', 'second')
  await start(t, project, `--port ${port}`)
  await page.waitForSelector('text=heading')
  await page.waitForFunction(() => document.title === 'second')
})

/** A Browserify plugin that prints when the watchers are ready, and who asks for each build. */
const WATCH_PROBE = `
  const { FSWatcher } = require(${JSON.stringify(require.resolve('chokidar', { paths: [ROOT] }))})
  const { emit } = FSWatcher.prototype
  FSWatcher.prototype.emit = function (event, ...values) {
    if (event === 'ready') console.error('probe: the project is watched')
    return emit.call(this, event, ...values)
  }
  module.exports = (bundler) => {
    bundler.once('bundle', () => {
      const createWatcher = bundler._watcher
      bundler._watcher = (file, options) =>
        createWatcher(file, options).once('ready', () => console.error('probe: watching', file))
    })
    bundler.on('update', () => {
      const isWatchify = new Error().stack.includes(require('path').join('watchify', 'index.js'))
      console.error('probe: build requested by', isWatchify ? 'watchify' : 'the plugin')
    })
  }`

test('an edit is built once when watchify is slow to ask, and a warning that returns is printed again', async (t) => {
  const project = new Project({
    'index.html': HTML,
    'main.js': `import { a } from './a.js'; console.log(a)`,
    'a.js': 'export const b = 0',
    'probe.js': WATCH_PROBE,
  })
  const server = await start(t, project, '--port 0', '--delay', '400', '-p', './probe.js')
  const count = (pattern) => server.stderr.match(pattern)?.length ?? 0
  await server.says(/probe: the project is watched/)
  await server.says(/probe: watching .*\ba\.js/)
  for (const [index, name] of ['a', 'b', 'c'].entries()) {
    project.write({ 'a.js': `export const ${name} = 1` })
    // watchify is the slower of the two, so a needless request from the plugin would be printed by then.
    await until(() => count(/requested by watchify/g) > index && count(/updated/g) > index)
    t.equal(count(/build requested/g), index + 1)
    t.equal(count(/updated/g), index + 1)
  }
  t.equal(count(/does not export "a"/g), 2, 'but not while it lasts')
})

test('the default port moves on, and a mistake in an option is one line', async (t) => {
  const project = new Project({ 'index.html': HTML, 'main.js': '' })
  const servers = await Promise.all([start(t, project, '--quiet'), start(t, project.clone(), '--quiet')])
  t.notEqual(servers[0].url, servers[1].url)
  const mistakes = {
    'hot --proxyy': /no option "proxyy"\. It has .*proxy, quiet/,
    'hot --proxy /api=localhost:3000': /needs a target such as/,
    'optimize --html index.html': /"html" needs "outDir"/,
    'extract-css --out 7': /"out" must be a path/,
  }
  for (const [options, message] of Object.entries(mistakes)) {
    const { code, stdout, stderr } = await project.cli(`main.js -p [ vueify-next/plugins/${options} ]`)
    t.deepEqual([code, stdout, stderr.trim().split('\n').length], [1, '', 1], options)
    t.match(stderr, message)
  }
})

test('proxy', async (t) => {
  const backend = http.createServer((request, response) => {
    response.write(`${request.method} ${request.url} `)
    request.pipe(response)
  })
  new WebSocketServer({ server: backend }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`${data}!`)),
  )
  const target = await listen(t, backend)
  const broken = await listen(
    t,
    http.createServer().on('connection', (socket) => socket.destroy()),
  )
  const project = new Project({
    'index.html': HTML,
    'main.js': '',
    'vue.config.js': `exports.proxy = {
      '/v1': { target: '${target}base', rewrite: (path) => path.slice(3) },
      '/down': '${broken}',
    }`,
  })
  const server = await start(t, project, `--port 0 --proxy /api=${target}`)
  const { url } = server
  t.equal(await ask(url, '/api/a?b', { method: 'PUT' }, 'body'), '200 PUT /api/a?b body')
  t.equal(await ask(url, '/v1/a'), '200 GET /base/a ')
  t.match(await ask(url, `${target}api`), /^404/, 'a URL in absolute form is not forwarded')
  for (const headers of [{ host: 'other.test' }, { origin: 'https://other.test' }])
    t.match(await ask(url, '/api', { headers }), /^403/)

  const stream = http.request(url, { path: '/api', method: 'POST' })
  stream.write('part')
  const [response] = await once(stream, 'response')
  let echoed = ''
  response.on('data', (chunk) => (echoed += chunk))
  await until(() => echoed === 'POST /api part')
  await once((stream.end(), response), 'end')

  const page = await visit(t, url)
  const echo = () =>
    new Promise((done) => {
      const socket = new WebSocket(`ws://${location.host}/api`)
      socket.onopen = () => socket.send('hi')
      socket.onmessage = ({ data }) => done(data)
    })
  t.equal(await page.evaluate(echo), 'hi!')
  t.match(
    (await once(new WebSocket(`${url}api`, { origin: 'https://other.test' }), 'error'))[0].message,
    /403/,
  )

  t.match(await ask(url, '/down'), /^502/)
  await server.says(new RegExp(`cannot proxy GET /down to ${new URL(broken).origin}: .+\n`))
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  t.teardown(() => agent.destroy())
  const reused = { agent, method: 'POST', signal: AbortSignal.timeout(4000) }
  t.match(await ask(url, '/down', reused, Buffer.alloc(3_000_000)), /^502/)
  t.equal(await ask(url, '/api', reused), '200 POST /api ', 'a failed upload does not block its connection')
  t.match((await once(new WebSocket(`${url}down`), 'error'))[0].message, /502/)
  replace(project, 'vue.config.js', broken, target)
  await until(async () => (await ask(url, '/down')) === '200 GET /down ')
})

test('an answer that Node cannot pass on is a 502, and the watcher goes on', async (t) => {
  const answers = {
    '/low': 'HTTP/1.1 099 x',
    '/zero': 'HTTP/1.1 000 x',
    '/control': 'HTTP/1.1 200 a\x7fb',
    '/switch': 'HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: other',
    '/moved': 'HTTP/1.1 302 Found\r\nlocation: http://[',
    '/trailer': 'HTTP/1.1 200 OK\r\ntrailer: server-timing',
    '/fine': 'HTTP/1.1 200 OK',
  }
  const backend = net.createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (head) =>
        socket.end(
          `${answers[String(head).split(' ')[1]]}\r\ncontent-length: 0\r\nconnection: close\r\n\r\n`,
        ),
      ),
  )
  await once(backend.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => backend.close())
  const target = `http://127.0.0.1:${backend.address().port}`
  const project = new Project({
    'index.html': HTML,
    'main.js': '',
    'vue.config.js': `exports.proxy = { '/moved': { target: '${target}', autoRewrite: true }, '/': '${target}' }`,
  })
  const { url } = await start(t, project)
  const statuses = {}
  for (const path of Object.keys(answers))
    statuses[path] = (await ask(url, path, { signal: AbortSignal.timeout(20_000) })).slice(0, 3)
  t.deepEqual(Object.values(statuses), ['502', '502', '502', '502', '302', '200', '200'])
})

test('a proxy entry keeps the keys that httpxy has, and any other gets one warning', async (t) => {
  const backend = http.createServer((request, response) => {
    const location = `http://127.0.0.1:${backend.address().port}/next`
    response.writeHead(302, { 'set-cookie': 'a=1; Domain=api.test', location }).end(request.headers['x-key'])
  })
  const target = await listen(t, backend)
  const project = new Project({
    'index.html': HTML,
    'main.js': `new Worker(new URL('./worker.js', import.meta.url))`,
    'worker.js': '',
    'vue.config.js': `exports.proxy = {
      '/api': { target: '${target}', cookieDomainRewrite: 'localhost', autoRewrite: true, headers: { 'x-key': 'k' }, configure() {} },
      '/broken': { target: 3000 },
    }`,
  })
  const server = await start(t, project)
  const response = await fetch(`${server.url}api`, { redirect: 'manual' })
  t.deepEqual(
    [response.headers.get('set-cookie'), response.headers.get('location'), await response.text()],
    ['a=1; Domain=localhost', `${server.url}next`, 'k'],
  )
  await ask(server.url, '/')
  t.deepEqual(server.stderr.match(/(?<=vue\.config\.js:1:\d+: ).*/g), [
    'The proxy for "/broken" needs a target such as http://localhost:3000, not 3000. That entry is ignored.',
    'The proxy for "/api" works without "configure", which is not supported.',
  ])
})

test('a download is resumed only from the same version of a file', async (t) => {
  const project = new Project({ 'index.html': HTML, 'main.js': '', 'public/a.txt': 'old text' })
  fs.utimesSync(project.path('public/a.txt'), 1e9, 1e9)
  const { url } = await start(t, project)
  const { headers } = await fetch(`${url}a.txt`, { method: 'HEAD' })
  const [etag, date] = [headers.get('etag'), headers.get('last-modified')]
  const conditions = [
    { 'if-range': etag },
    { 'if-range': date },
    { 'if-match': etag },
    { 'if-unmodified-since': date },
  ]
  const resume = () =>
    Promise.all(conditions.map((one) => ask(url, '/a.txt', { headers: { range: 'bytes=4-', ...one } })))
  t.deepEqual(await resume(), Array(4).fill('206 text'))
  project.write({ 'public/a.txt': 'new words' })
  t.deepEqual(await resume(), ['200 new words', '200 new words', '412 ', '412 '])
})
