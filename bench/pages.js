// The `pages` scenario: `splitEntries` beside Vite, and beside one entry with the same components.
const { gzipSync } = require('node:zlib')
const { compare, vite } = require('./compare')
const { median } = require('./measure')
const { ENTRIES, ONE_ENTRY } = require('./pages-app')
const { pages } = require('./projects')
const { installed } = require('../test/support/installed')

const optimize = (entries) => [
  installed('browserify/bin/cmd.js'),
  ...entries,
  ...'-p [ vueify-next/plugins/optimize --outDir dist --splitEntries ]'.split(' '),
]

/** For each page, the texts of the files that it loads, by the manifest. */
function filesOfPages({ files }) {
  const texts = new Map(files.map(({ name, text }) => [name, text]))
  const manifest = JSON.parse(texts.get('manifest.json'))
  return ENTRIES.map((entry) => {
    const keys = new Set([entry])
    for (const key of keys) for (const imported of manifest[key].imports ?? []) keys.add(imported)
    const names = [...keys].flatMap((key) => [manifest[key].file, ...(manifest[key].css ?? [])])
    return [...new Set(names)].map((name) => texts.get(name))
  })
}

const sizeOf = (texts, encode) => texts.reduce((sum, text) => sum + encode(text).length, 0)

const FIGURES = {
  bytes: (texts) => sizeOf(texts, Buffer.from),
  'bytes, each file gzipped': (texts) => sizeOf(texts, gzipSync),
  files: (texts) => texts.length,
}

exports.comparePages = async () => {
  const project = pages()
  const results = await compare(`${ENTRIES.length} pages, with ${project.size} components`, {
    Vite: [project, vite, { ENTRIES: ENTRIES.join(' ') }],
    splitEntries: [project, optimize(ENTRIES)],
    'Vite, one entry': [project, vite, { ENTRIES: ONE_ENTRY }],
    'splitEntries, one entry': [project, optimize([ONE_ENTRY])],
  })
  const [theirs, ours] = [results.Vite, results.splitEntries].map(([first]) => filesOfPages(first))
  console.log('\n| What a page loads | median | its ratio to Vite | the worst ratio |\n|---|--:|--:|--:|')
  for (const [title, measure] of Object.entries(FIGURES)) {
    const ratios = ours.map((texts, page) => measure(texts) / measure(theirs[page]))
    const cells = [median(ours.map(measure)), median(ratios).toFixed(3), Math.max(...ratios).toFixed(3)]
    console.log(`| ${title} | ${cells.join(' | ')} |`)
  }
}
