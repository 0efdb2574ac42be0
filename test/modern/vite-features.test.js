// What apps that come from Vite use: .env files, globs, queries, URLs and workers.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { RED, open } = require('../support/browser')
const { exportsOf } = require('../support/modules')
const { PIXEL, Project, ROOT, bundle, failure } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const valueOf = async (project, options) => (await exportsOf(project, options)).default
const messageOf = async (files, options) =>
  (await failure(bundle(new Project(files).modern(options)))).message
const inComponent = (code) => ({
  'main.js': `import App from './App.vue'; export default App.value`,
  'App.vue': `<script>export default { value: ${code} }</script>`,
})
const DATA_URL = `data:image/png;base64,${PIXEL.toString('base64')}`

test('.env files: order, expansion and the prefix', async (t) => {
  const files = {
    ...inComponent('import.meta.env'),
    '.env':
      'VITE_A=env\nVITE_B=env\nVITE_C=env\nVITE_D=env\nSECRET=hunter2\nHOST=x.test\nVITE_URL=//${HOST}/\\$a\nMY_A=1',
    '.env.local': 'VITE_B=local\nVITE_C=local\nVITE_D=local',
    '.env.staging': '\uFEFFVITE_C=staging\r\nVITE_D="staging"\r\nVITE_LINES="a\r\nb"\r\n',
    '.env.staging.local': 'VITE_D=last\nVITE_SHELL=file\nVITE_DEFINED=file',
    '.env.production': 'VITE_A=production',
    'conf/.env': 'VITE_A=elsewhere',
  }
  const project = new Project(files)
  process.env.VITE_SHELL = 'shell'
  t.teardown(() => delete process.env.VITE_SHELL)
  const define = { 'import.meta.env.VITE_DEFINED': '"define"' }
  t.deepEqual(await valueOf(project, { mode: 'staging', define }), {
    ...{ VITE_A: 'env', VITE_B: 'local', VITE_C: 'staging', VITE_D: 'last', VITE_URL: '//x.test/$a' },
    ...{ VITE_LINES: 'a\nb', VITE_SHELL: 'shell', VITE_DEFINED: 'define' },
    ...{ MODE: 'staging', DEV: true, PROD: false, SSR: false, BASE_URL: '/' },
  })
  t.doesNotMatch(await bundle(project.modern()), /hunter2/)
  t.equal(process.env.HOST === 'x.test', false, 'the process is left alone')
  t.equal((await valueOf(project, { production: true })).VITE_A, 'production')
  t.equal((await valueOf(project, { envDir: 'conf' })).VITE_A, 'elsewhere')
  t.equal((await valueOf(project, { envDir: false })).VITE_A, undefined)
  const mine = await valueOf(project, { envPrefix: ['MY_'] })
  t.deepEqual([mine.MY_A, mine.VITE_A], ['1', undefined])
  t.match(await messageOf(files, { envPrefix: '' }), /"envPrefix" must be .*none empty/)
})

test('a variable that is nowhere gets a warning at its place', async (t) => {
  const project = new Project({
    'main.js': '\nexport default [import.meta.env.VITE_HOST, import.meta.env.HOME]',
  })
  t.deepEqual(await valueOf(project), [undefined, undefined])
  t.match(
    project.warnings.join('\n'),
    /main\.js:2:17: import.meta.env.VITE_HOST is undefined[^]*start with VITE_/,
  )
})

const PAGES = {
  'src/pages/a.js': `export default 'a'; export const name = 'A'`,
  'src/pages/b.ts': `export default 'b'; export const name = 'B'`,
  'src/pages/deep/c.js': `export default 'c'`,
  'src/pages/D.vue': `<script>export const name = 'D'; export default { name: 'option' }</script>`,
}
const inSource = (code, files) =>
  new Project({
    ...PAGES,
    'main.js': `export { default } from './src/main'`,
    'src/main.ts': `export default ${code}`,
    ...files,
  })

test('import.meta.glob', async (t) => {
  const alias = { '@': './src' }
  const glob = (call) => valueOf(inSource(`import.meta.glob${call}`), { alias })
  const lazy = await glob(`('./pages/*.{js,vue}')`)
  t.deepEqual(Object.keys(lazy), ['./pages/D.vue', './pages/a.js'])
  t.deepEqual([(await lazy['./pages/a.js']()).default, (await lazy['./pages/D.vue']()).name], ['a', 'D'])
  t.deepEqual(
    await glob(`<string>(['./pages/*', '!**/b.ts', '!./pages/a.js'], { eager: true, import: 'name' })`),
    {
      './pages/D.vue': 'D',
    },
  )
  t.deepEqual(await glob(`('@/pages/**/*.js', { eager: true, import: 'default' })`), {
    '/src/pages/a.js': 'a',
    '/src/pages/deep/c.js': 'c',
  })
  t.equal((await glob(`('/src/pages/b.*', { eager: true })`))['/src/pages/b.ts'].name, 'B')
  t.equal(
    await (await glob(`('./pages/deep/*', { query: '?raw', import: 'default' })`))['./pages/deep/c.js'](),
    PAGES['src/pages/deep/c.js'],
  )
  t.deepEqual(await glob(`('./*.ts')`), {}, 'a file does not find itself')
  t.match(
    await messageOf({ 'main.js': `\nimport.meta.glob('pages/*')` }),
    /main\.js:2:18: The glob "pages\/\*" must start/,
  )
  t.match(await messageOf({ 'main.js': `import.meta.glob('./*', { eager })` }), /main\.js:1:27: .*literals/)
})

test('import() of a template string over a folder', async (t) => {
  const code =
    '[(n) => import(`./pages/${n}.js`), (n) => import("@/pages/" + n), (n) => import(`./pages/${n}.js?raw`)]'
  const project = inSource(code)
  const [byName, bare, raw] = await valueOf(project, { alias: { '@': './src' } })
  t.deepEqual(
    [(await byName('a')).default, (await bare('b')).default, (await raw('a')).default],
    ['a', 'b', PAGES['src/pages/a.js']],
  )
  t.match((await failure(byName('z'))).message, /Unknown variable dynamic import: .\/pages\/z\.js/)
  t.deepEqual(project.warnings, [])
})

test('the manual’s recipe registers a folder of components', async (t) => {
  const manual = fs.readFileSync(join(ROOT, 'docs/modern.md'), 'utf8')
  const [, recipe] = /### A folder of components[^]*?```js\n([^]*?)```/.exec(manual)
  const project = new Project({
    'main.js': `import { createApp } from 'vue'; import App from './App.vue'\n${recipe}`,
    'App.vue': '<template><BigCard/><small-card/></template>',
    'components/BigCard.vue': '<template>big </template>',
    'components/more/SmallCard.vue': '<template>small</template>',
  })
  t.equal(await (await open(t, await bundle(project.modern()))).text(), 'big small')
})

test('?raw, ?url and ?inline', async (t) => {
  const project = new Project(
    {
      'main.js': `import raw from './a.svg?raw'; import source from './App.vue?raw'; import url from './a.png?url'
        import inline from './a.png?inline'; import css from './a.scss?inline'; import sheet from './a.scss?url'
        import data from './a.json?url'; import same from './b.js?v=2'; import b from './b.js'
        window.seen = { raw, source, url, inline, css, sheet, data, isSame: same === b }`,
      'a.svg': '<svg>é\r\n</svg>',
      'App.vue': '<template/>',
      'a.png': PIXEL,
      'a.scss': '$c: red; body { color: $c }',
      'a.json': '{}',
      'b.js': 'export default {}',
    },
    { packages: ['sass'] },
  )
  const assets = { outDir: 'dist', publicPath: '/', inlineLimit: 0 }
  const code = await bundle(project.modern({ assets, production: true }, { debug: true }))
  const page = await open(t, code)
  const { url, sheet, data, ...seen } = await page.evaluate('seen')
  t.deepEqual(seen, {
    raw: '<svg>é\r\n</svg>',
    source: '<template/>',
    inline: DATA_URL,
    css: 'body{color:red}',
    isSame: true,
  })
  t.deepEqual(
    [url, sheet, data].map((name) => project.read(`dist${name}`)),
    [String(PIXEL), 'body{color:red}', '{}'],
  )
  t.notEqual(await page.css('body'), RED, 'none is injected')
  t.match(
    await messageOf({ 'main.js': `\nimport './a.svg?component'`, 'a.svg': '' }),
    /main\.js:2:9: The query "\?component"/,
  )
  t.match(await messageOf({ 'main.js': `\nimport './no.svg?raw'` }), /main\.js:2:9: Cannot find module/)
})

test('new URL(…, import.meta.url) is an asset', async (t) => {
  const code =
    '[new URL("./a.png", import.meta.url), ...["b"].map((n) => new URL(`./images/${n}.png`, import.meta.url)), new URL("/site.png", import.meta.url).pathname].map(String)'
  const project = new Project({ ...inComponent(code), 'a.png': PIXEL, 'images/b.png': PIXEL })
  const page = await open(t, await bundle(project.modern({}, { standalone: 'seen' })))
  t.deepEqual(await page.evaluate('seen.default'), [DATA_URL, DATA_URL, '/site.png'])
  t.match(
    await messageOf({ 'main.js': `\nnew URL('./no.png', import.meta.url)` }),
    /main\.js:2:9: Cannot find the asset ".\/no.png"/,
  )
})

const WORKERS = {
  'main.js': `import Double from './w.ts?worker'; import App from './App.vue'
    const ask = (worker) => new Promise((done) => { worker.onmessage = ({ data }) => done(data); worker.postMessage(2) })
    window.answers = Promise.all([new Double(), App.start()].map(ask))`,
  'App.vue': `<script>export default { start: () => new Worker(new URL('./w.ts', import.meta.url), { type: 'module' }) }</script>`,
  'w.ts': `import { times } from './times'; onmessage = ({ data }: MessageEvent) => postMessage([data * times, typeof document])`,
  'times.js': 'export const times = 2',
}

test('workers are bundled on their own, inline or as a file', async (t) => {
  const project = new Project(WORKERS)
  const expected = Array(2).fill([4, 'undefined'])
  t.deepEqual(await (await open(t, await bundle(project.modern()))).evaluate('answers'), expected)
  const code = await bundle(project.modern({ assets: { outDir: 'dist', publicPath: '/' } }))
  t.match(fs.readdirSync(project.path('dist')).join(), /^w-\w{8}\.js$/)
  t.deepEqual(await (await open(t, code, { folder: project.path('dist') })).evaluate('answers'), expected)
  t.match(await messageOf({ ...WORKERS, 'times.js': '\nlet = = 1' }), /times\.js:2:\d+: /)
  const shared = {
    'times.js': `export const times = 2, start = () => new Worker(new URL('./w.ts', import.meta.url).href)`,
  }
  project.write(shared)
  t.deepEqual(
    await (await open(t, await bundle(project.modern()))).evaluate('answers'),
    expected,
    'one that can start itself',
  )
  t.match(
    await messageOf({ 'main.js': `new Worker(new URL('./no', import.meta.url))` }),
    /main\.js:1:20: Cannot find the worker/,
  )
})

test('what only looks like one of these is left alone', async (t) => {
  const project = new Project({
    'main.js': `import 'kit'; export { default as a } from './src/a.js'; import process from 'node:process'; export default [process.title, import.meta.env.VITE_R]`,
    'src/a.js': `export default (n) => [new URL('../' + n, import.meta.url), new URL(\`../\${n}\`, import.meta.url), import('./' + n),
      import('https://cdn.test/a.js'), import(/* @vite-ignore */ n), import(n ? './b.js' : './a.js'), new URL('./a%20b.png', import.meta.url)]`,
    'src/b.js': 'console.log("CHOSEN")',
    'src/a b.png': PIXEL,
    'src/a.test.js': `import 'absent'`,
    'secret.txt': 'hunter2',
    '.env': Buffer.from('# café\nVITE_R=${VITE_S}/r\nVITE_S=s', 'latin1'),
    'node_modules/kit/index.js': 'export const go = (path) => new Worker(new URL(path, import.meta.url))',
  })
  const code = await bundle(project.modern({}, { standalone: 'x' }))
  t.deepEqual(project.run(code).default, ['browser', 's/r'])
  t.deepEqual(
    [btoa('hunter2'), `import('https:`, 'CHOSEN', DATA_URL].map((part) =>
      code.replace(/["`]/g, "'").includes(part),
    ),
    [false, true, true, true],
  )
})

const EVERYTHING = {
  ...WORKERS,
  'main.js': `import W from './w.ts?worker'; import text from './a.txt?raw'; import css from './a.css?inline'
    console.log(W, text, css, import.meta.glob('./pages/*', { eager: true }))
    console.log(import.meta.env.VITE_A, new URL('./a.png', import.meta.url))`,
  '.env': 'VITE_A=1$OUTER_FOR_TEST',
  'a.txt': '1',
  'a.css': '@import "./b.css";',
  'b.css': 'a { top: 1px }',
  'a.png': PIXEL,
  'pages/a.js': 'export default 1',
}
const EDITS = {
  '.env': 'VITE_A=2$OUTER_FOR_TEST',
  'a.txt': '2',
  'b.css': 'a { top: 2px }',
  'a.png': Buffer.concat([PIXEL, PIXEL]),
  'times.js': 'export const times = 3',
  'pages/a.js': 'export default 2',
}

test('under watchify, each edit gives what a clean build gives', async (t) => {
  const project = new Project(EVERYTHING)
  const watcher = await watch(t, project, project.modern({}, WATCH_FLAGS()))
  for (const [name, text] of Object.entries(EDITS)) {
    const before = watcher.last.code
    const { code } = await watcher.edit({ [name]: text })
    t.ok(code !== before && code === (await bundle(project.modern())), name)
  }
  project.write({ '.env.local': 'VITE_A=new', 'pages/b.js': '' })
  t.ok(
    (await watcher.edit({ 'a.txt': '3' })).code === (await bundle(project.modern())),
    'new files, at the next build',
  )
})

test('with the cache, so does each edit, each new file and each variable', async (t) => {
  const project = new Project(EVERYTHING)
  const changes = {
    ...EDITS,
    'pages/b.js': '',
    '.env.local': 'VITE_A=3$OUTER_FOR_TEST',
    OUTER_FOR_TEST: 'x',
    VITE_A: '4',
  }
  t.teardown(() => delete process.env.OUTER_FOR_TEST && delete process.env.VITE_A)
  let before = await bundle(project.modern({ cache: true }))
  for (const [name, text] of Object.entries(changes)) {
    if (name.includes('.')) project.write({ [name]: text })
    else process.env[name] = text
    const code = await bundle(project.modern({ cache: true }))
    t.ok(code !== before && code === (await bundle(project.modern())), name)
    before = code
  }
})
