// Chromium must parse and apply a minified stylesheet exactly as it does the original.
const fs = require('node:fs')
const http = require('node:http')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { RED, listen, open, visit } = require('../support/browser')
const { installed } = require('../support/installed')
const { Project, bundle } = require('../support/project')
const { BODY, randomSheets } = require('../support/random-css')

const SEED = Number(process.env.SEED ?? 1)
const RUNS = Number(process.env.RUNS ?? 150)

/** Each stylesheet as plugins/optimize ships it. */
async function minified(sheets) {
  const files = Object.fromEntries(sheets.map((css, index) => [`${index}.css`, css]))
  const requires = Object.keys(files).map((name) => `require('./${name}?inline')`)
  const project = new Project({ ...files, 'main.js': `module.exports = [${requires}]` })
  const code = await bundle(project.optimize({ autoprefixer: false, assets: false }, { standalone: 'x' }))
  return Array.from(project.run(code), (one) => one.default ?? one)
}

async function extracted(files, options) {
  const imports = Object.keys(files).map((name) => `import './${name}'`)
  const project = new Project({ ...files, 'main.js': imports.join('\n') })
  await bundle(project.optimize(options).plugin(extractCss, project.path('out.css')))
  return { css: project.read('out.css'), warnings: project.warnings }
}

/** Runs in the page. Returns the computed styles that differ between two stylesheets. */
function changedStyles(pair) {
  const [before, after] = pair.map((css) => {
    document.querySelector('style').textContent = css
    // New elements, since an animation may outlast the stylesheet that started it.
    document.body.replaceWith(document.body.cloneNode(true))
    return [...document.body.querySelectorAll('*')].flatMap((element, index) =>
      [null, '::before'].flatMap((pseudo) => {
        const style = getComputedStyle(element, pseudo)
        const names =
          'color margin backdrop-filter translate transform content font-family --a opacity display'
        return names.split(' ').map((name) => `${index} ${name}: ${style.getPropertyValue(name)}`)
      }),
    )
  })
  return before.flatMap((line, index) => (line === after[index] ? [] : `${line} / ${after[index]}`))
}

/** Runs in the page. Returns the first rule that differs, of those that are neither empty nor repeated later. */
function changedRule(pair) {
  const flatten = (rules, context) =>
    [...rules].flatMap((rule) => {
      if (rule instanceof CSSConditionRule || rule instanceof CSSLayerBlockRule)
        return flatten(rule.cssRules, context + rule.cssText.split('{')[0])
      return rule.cssText.endsWith('{ }') ? [] : context + rule.cssText
    })
  const [before, after] = pair.map((css) => {
    const sheet = new CSSStyleSheet()
    sheet.replaceSync(css)
    // Chromium prints a value that has var() as it was written.
    const plain = (text) =>
      text
        .replace(/\/\*.*?\*\//g, '')
        .replace(/\s+/g, ' ')
        .replace(/ ?([(),]) ?/g, '$1')
    return [...new Set(flatten(sheet.cssRules, '').map(plain).reverse())]
  })
  const index = [...before, undefined].findIndex((text, at) => text !== after[at])
  return index < 0 ? before.length : [before[index], after[index]]
}

async function blankPage(t) {
  const page = await open(t, '', { head: '<meta name="color-scheme" content="light"><style></style>' })
  await page.evaluate((html) => void (document.body.innerHTML = html), BODY)
  return page
}

const ORDINARY = [
  '.a { color: red !important } .b { margin: 0 } .a { color: blue }',
  '.a { backdrop-filter: blur(2px); -webkit-backdrop-filter: blur(2px) }',
  '.a { color: light-dark(red, blue) }',
  '.c\u3000d { color: red } .e\u3000, .\u00a0 { margin: 1px }',
  '@layer { .a { color: red !important } } @layer { .a { color: blue !important } } @layer { .a { color: red !important } }',
  '.a { color: red } .a { color: blue } p {}; .a { color: red }',
  '.a { --a: b /* c */ d } @container style(--a: b /* c */ d) { p { color: red } }',
  'p { top: 0 }; @layer x; i {} .a { color: red }',
]

test(`ordinary and random stylesheets give the same computed styles (seed ${SEED})`, async (t) => {
  const sheets = [...ORDINARY, ...randomSheets(RUNS, SEED)]
  const [page, results] = await Promise.all([blankPage(t), minified(sheets)])
  const failures = []
  for (const [index, css] of sheets.entries()) {
    const changes = await page.evaluate(changedStyles, [css, results[index]])
    if (changes.length > 0) failures.push({ css, minified: results[index], change: changes[0] })
  }
  t.deepEqual(failures.sort((a, b) => a.css.length - b.css.length).slice(0, 2), [])
})

test('libraries’ stylesheets keep their rules, also when they are joined', async (t) => {
  const read = (name) => fs.readFileSync(installed(name), 'utf8').replace(/^@charset.*?;/, '')
  const parts = ['select', 'table', 'pagination'].map((name) =>
    read(`element-ui/lib/theme-chalk/${name}.css`),
  )
  const sheets = [...parts, read('keen-ui/dist/keen-ui.css'), read('tailwindcss/preflight.css')]
  const files = Object.fromEntries(sheets.map((css, index) => [`${index}.css`, css]))
  const { css } = await extracted(files, { autoprefixer: false, assets: false })
  const result = await (await blankPage(t)).evaluate(changedRule, [sheets.join('\n'), css])
  t.ok(result > 500, `the same rules: ${result}`)
  t.equal(css.split('}.el-tag--mini{').length, 2, 'a rule that several files have is shipped once')
})

test('characters beyond ASCII are right where neither page nor server names a charset', async (t) => {
  const project = new Project(
    {
      'main.js': `import './a.css'; import './b.scss'`,
      'a.css': '#a::before { content: "\\2713" } #b::before { content: "✓" } .c\u3000d { color: red }',
      'b.scss': '#c::before { content: "\\2713" } #d::before { --mark: "\\2713"; content: var(--mark) }',
    },
    { packages: ['sass'] },
  )
  const injected = await bundle(project.optimize())
  await bundle(project.optimize().plugin(extractCss, project.path('out.css')))
  const body = '<p id="a" class="c&#x3000;d"></p><p id="b"></p><p id="c"></p><p id="d"></p>'
  const head = '<!doctype html><meta charset="windows-1252">'
  const files = {
    '/injected': ['html', `${head}${body}<script src="/a.js"></script>`],
    '/extracted': ['html', `${head}<link rel="stylesheet" href="/a.css">${body}`],
    '/a.js': ['javascript', injected],
    '/a.css': ['css', project.read('out.css')],
  }
  const server = http.createServer(({ url }, response) => {
    const [type, text] = files[url] ?? ['plain', '']
    response.writeHead(200, { 'content-type': `text/${type}` }).end(text)
  })
  const origin = await listen(t, server)
  for (const name of ['injected', 'extracted']) {
    const page = await visit(t, origin + name)
    const marks = await page.$$eval('p', (all) => all.map((p) => getComputedStyle(p, '::before').content))
    t.deepEqual([marks, await page.css('#a')], [Array(4).fill('"✓"'), RED], name)
  }
})

test('an ideographic space is part of a name, in scoped styles and CSS modules too', async (t) => {
  const css = '.a\u3000b, .c\u3000 { font-family: \u3000d\u3000 }'
  for (const kind of ['', 'scoped', 'module']) {
    const project = new Project({ 'App.vue': `<style ${kind}>${css}</style>` })
    const result = await project.compile('App.vue', { production: true })
    t.match(result.css, /a(?:\u3000|\\3000 ?)b.*,.*c(?:\u3000|\\3000).*:\u3000d\u3000\}/, kind)
  }
})

test('plugins/optimize minifies in development mode too, unless it is told not to', async (t) => {
  const files = { 'a.css': 'a { top: 0 }', 'b.css': 'a { top: 0 } /*! Licence */' }
  const cssWith = async (options) => (await extracted(files, options)).css.replaceAll('\n', '')
  t.equal(await cssWith({ production: false }), 'a{top:0}/*! Licence */')
  t.equal(await cssWith({ minify: false }), 'a{top:0}a{top:0}/*! Licence */')
  t.equal(await cssWith({ cssnano: false }), Object.values(files).join(''))
})

test('nested CSS is a warning if the project names a browser that lacks it', async (t) => {
  const warningsFor = async (browsers) => {
    const project = new Project({ 'main.js': `import './a.css'`, 'a.css': 'a {\n  b { top: 0 }\n}' })
    await bundle(project.optimize({ autoprefixer: { overrideBrowserslist: browsers } }))
    return project.warnings.join()
  }
  t.match(await warningsFor(['safari 15']), /a\.css:2:3: .*safari 15.*postcss-nesting/)
  t.equal(await warningsFor(['chrome 130']), '')
  t.equal(await warningsFor(undefined), '')
})
