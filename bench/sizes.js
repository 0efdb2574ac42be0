// Sizes of CSS: what our minifier gives up against Vite's, and what merging SCSS saves.
const fs = require('node:fs')
const { join } = require('node:path')
const { promisify } = require('node:util')
const { gzipSync } = require('node:zlib')
const browserify = require('browserify')
const lightningcss = require('lightningcss')
const { globSync } = require('tinyglobby')
const vueify = require('..')
const extractCss = require('../plugins/extract-css')
const optimize = require('../plugins/optimize')
const { installed } = require('../test/support/installed')
const { write } = require('./generate')

const row = (name, css) => console.log(`| ${name} | ${Buffer.byteLength(css)} | ${gzipSync(css).length} |`)
const heading = (title) => console.log(`\n${title}\n\n| | bytes | gzipped |\n|---|--:|--:|`)
const read = (path) => fs.readFileSync(path, 'utf8')

/** Vite's default browsers, as Lightning CSS takes them. */
const VITE_TARGETS = lightningcss.browserslistToTargets([
  'chrome 111',
  'edge 111',
  'firefox 114',
  'safari 16.4',
])

async function compiled(source, path) {
  const options = { vue: 3, production: false, autoprefixer: false, onWarning() {} }
  return (await vueify.compile(source, path, options)).css
}

async function minify(title, sheets, folder) {
  const files = Object.fromEntries(sheets.map((css, n) => [`sheet-${n}.css`, css]))
  const imports = Object.keys(files).map((name) => `import './${name}'`)
  write(folder, { ...files, 'sheets.js': imports.join('\n') })
  const bundler = browserify('sheets.js', { basedir: folder })
    .plugin(optimize, { autoprefixer: false, assets: false, onWarning() {} })
    .plugin(extractCss, { out: join(folder, 'out.css') })
  await promisify(bundler.bundle.bind(bundler))()
  const ours = read(join(folder, 'out.css'))
  const code = Buffer.from(sheets.join('\n'))
  const theirs = lightningcss.transform({
    code,
    minify: true,
    errorRecovery: true,
    targets: VITE_TARGETS,
  }).code
  heading(`${title}: ${(gzipSync(ours).length / gzipSync(theirs).length).toFixed(2)} times Vite's, gzipped`)
  row('not minified', code)
  row('ours', ours)
  row('Lightning CSS', theirs)
}

const ELEMENT_PARTS =
  'base button input select table dialog form date-picker pagination message-box checkbox dropdown'

exports.minify = async (folder) => {
  const keen = globSync('*.vue', { cwd: installed('keen-ui/src'), absolute: true }).sort()
  const stylesOf = (path) => compiled(read(path).match(/<style[^]*<\/style>/)?.[0] ?? '', path)
  const theme = '<style src="./packages/theme-chalk/src/index.scss"/>'
  const partOf = (name) => read(installed(`element-ui/lib/theme-chalk/${name}.css`))
  const cases = {
    "The styles of keen-ui's components": await Promise.all(keen.map(stylesOf)),
    "element-ui's theme, which repeats many rules": [
      await compiled(theme, join(installed('element-ui'), 'A.vue')),
    ],
    "12 of element-ui's stylesheets, which repeat each other": ELEMENT_PARTS.split(' ').map(partOf),
    'element-plus': [read(join(__dirname, 'node_modules/element-plus/dist/index.css'))],
  }
  for (const [title, sheets] of Object.entries(cases)) await minify(title, sheets, folder)
}

const SHARED = `*, *::before, *::after { box-sizing: border-box }
%panel { padding: 1rem; border: 1px solid #ddd; border-radius: 6px; box-shadow: 0 1px 3px #0003 }
%heading { margin: 0 0 .5rem; font: 600 1.25rem/1.2 system-ui, sans-serif }
`

exports.merge = async (folder) => {
  const entries = Array.from({ length: 50 }, (_, n) => `Panel${n}.vue`)
  const style = (n) =>
    `@import 'shared'; .panel-${n} { @extend %panel; order: ${n}; h2 { @extend %heading } }`
  write(folder, {
    '_shared.scss': SHARED,
    ...Object.fromEntries(entries.map((name, n) => [name, `<style lang="scss">${style(n)}</style>`])),
  })
  heading('50 components that extend two placeholders of one partial')
  for (const merge of [false, true]) {
    const bundler = browserify(entries, { basedir: folder })
      .transform(vueify, { production: true, onWarning() {} })
      .plugin(extractCss, { out: join(folder, 'out.css'), merge })
    await promisify(bundler.bundle.bind(bundler))()
    row(merge ? 'merged' : 'one by one', fs.readFileSync(join(folder, 'out.css')))
  }
}
