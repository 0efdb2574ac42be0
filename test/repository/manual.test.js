// The README and docs/, as someone who has only the tarball uses them.
const { spawn } = require('node:child_process')
const fs = require('node:fs')
const { dirname, join, posix } = require('node:path')
const test = require('tape')
const { RED, serve, visit } = require('../support/browser')
const { Project, ROOT, until } = require('../support/project')

const GULP = join(ROOT, 'examples/gulp/node_modules/gulp')
const read = (page) => fs.readFileSync(join(ROOT, page), 'utf8')

test('every link leads to a file of the tarball, and to a heading that exists', async (t) => {
  const docs = fs.readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)
  const packed = ['README.md', 'LICENSE', 'vue.config.example.js', ...docs]
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-')
  const anchorsOf = (page) => [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading))

  const broken = []
  for (const page of packed.filter((path) => path.endsWith('.md'))) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? posix.join(dirname(page), path) : page
      const exists = packed.includes(target) && (!anchor || anchorsOf(target).includes(anchor))
      if (!exists) broken.push(`${page}: ${link}`)
    }
  }
  t.deepEqual(broken, [])
})

test('the gulpfile ships two pages, and serves them with hot reload', async (t) => {
  const [, gulpfile] = /```js\n([^]*?)```/.exec(read('docs/gulp.md'))
  const project = new Project(
    {
      'gulpfile.js': gulpfile.replace('port: 8080', 'port: 0'),
      'src/shop.js': `import('./late.js')`,
      'src/late.js': `console.log('late')`,
      'src/cart.js': `import { createApp } from 'vue'; import Cart from './Cart.vue'; createApp(Cart).mount('#app')`,
      'src/Cart.vue': '<template><p>one</p></template><style>p { color: red }</style>',
    },
    { packages: ['browserify', 'watchify', 'babelify', '@babel/core', '@babel/preset-env'] },
  )
  project.link('node_modules/gulp', GULP)
  const command = join(GULP, 'bin/gulp.js')

  const { code, stderr } = await project.node([command, 'build'])
  t.deepEqual([code, stderr], [0, ''])
  const manifest = JSON.parse(project.read('public/build/manifest.json'))
  t.deepEqual(manifest['src/shop.js'].dynamicImports, ['src/late.js'], 'babelify leaves the lazy chunk')

  const child = spawn(process.execPath, [command, 'watch'], { cwd: project.root })
  t.teardown(() => child.kill())
  let printed = ''
  child.stderr.on('data', (chunk) => (printed += chunk))
  const address = await until(() => /serving at (http\S+)/.exec(printed)?.[1])
  const html = `<div id="app"></div><script type="module" src="${address}src/cart.js"></script>`
  const page = await visit(t, await serve(t, { '/': html }))
  await page.waitForSelector('text=one')
  await page.evaluate('window.stayed = true')
  project.write({ 'src/Cart.vue': project.read('src/Cart.vue').replace('one', 'two') })
  await page.waitForSelector('text=two')
  t.deepEqual([await page.css('p'), await page.evaluate('window.stayed')], [RED, true])
})
