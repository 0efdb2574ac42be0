// Sizes of CSS: what our minifier gives up against a full one, and what merging SCSS saves.
const fs = require('node:fs')
const { join } = require('node:path')
const { promisify } = require('node:util')
const { gzipSync } = require('node:zlib')
const browserify = require('browserify')
const lightningcss = require('lightningcss')
const { globSync } = require('tinyglobby')
const vueify = require('..')
const extractCss = require('../plugins/extract-css')
const { installed } = require('../test/support/installed')
const { write } = require('./generate')

const row = (name, css) => console.log(`| ${name} | ${Buffer.byteLength(css)} | ${gzipSync(css).length} |`)
const heading = (title) => console.log(`\n${title}\n\n| | bytes | gzipped |\n|---|--:|--:|`)

async function minify(title, files) {
  const options = { vue: 3, autoprefixer: false, onWarning() {} }
  const compile = async (production) => {
    const results = files.map(([source, path]) => vueify.compile(source, path, { ...options, production }))
    return (await Promise.all(results)).map(({ css }) => css).join('\n')
  }
  const expanded = await compile(false)
  const full = lightningcss.transform({ code: Buffer.from(expanded), minify: true, errorRecovery: true })
  heading(title)
  row('not minified', expanded)
  row('ours', await compile(true))
  row('Lightning CSS', full.code)
}

exports.minify = async () => {
  const keen = globSync('*.vue', { cwd: installed('keen-ui/src'), absolute: true }).sort()
  const styleOf = (path) => fs.readFileSync(path, 'utf8').match(/<style[^]*<\/style>/)?.[0] ?? ''
  await minify(
    "The styles of keen-ui's components",
    keen.map((path) => [styleOf(path), path]),
  )
  await minify("element-ui's theme, which repeats many rules", [
    ['<style src="./packages/theme-chalk/src/index.scss"/>', join(installed('element-ui'), 'A.vue')],
  ])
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
