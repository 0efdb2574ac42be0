// A site of fifty pages that a back end renders. Each has an entry, components of its own, and some shared ones.
const { component } = require('./generate')

const PAGES = 50
const SHARED = 100
const SHARED_ON_A_PAGE = 8
const OWN_ON_A_PAGE = 8

const range = (length, start = 0) => Array.from({ length }, (_, index) => start + index)

/** C0 is the layout of every page, and C1 to C3 are the buttons and fields that most components show. */
const BASIC = range(3, 1)
const WIDGETS = range(SHARED - 4, 4)

/** Different widgets, in a different order, for each page. */
const widgetsOf = (page) =>
  range(SHARED_ON_A_PAGE).map((index) => WIDGETS[(page * 37 + index * (5 + (page % 3) * 6)) % WIDGETS.length])

const entryOf = (roots) => `import './bootstrap'
import './base.css'
import { createApp } from 'vue'
${roots.map((n) => `import C${n} from './C${n}.vue'`).join('\n')}

${roots.map((n) => `createApp(C${n}, { title: 'Page' }).mount('#c${n}')`).join('\n')}
`

const rootOf = (page) => SHARED + page * OWN_ON_A_PAGE

exports.SIZE = SHARED + PAGES * OWN_ON_A_PAGE
exports.ENTRIES = range(PAGES).map((page) => `src/page-${page}.js`)
/** Mounts the components of all pages. */
exports.ONE_ENTRY = 'src/all.js'

exports.files = () => {
  const files = {
    'src/bootstrap.js': `window.csrfToken = document.querySelector('meta[name=csrf-token]')?.content`,
    'src/base.css': 'body { margin: 0; font: 16px/1.5 system-ui, sans-serif }',
    [exports.ONE_ENTRY]: entryOf([0, ...range(PAGES).map(rootOf)]),
  }
  const add = (n, children) => (files[`src/C${n}.vue`] = component(3, n, children))
  add(0, BASIC)
  for (const n of BASIC) add(n, [])
  for (const n of WIDGETS) add(n, [BASIC[n % 3]])
  for (const page of range(PAGES)) {
    const [root, ...own] = range(OWN_ON_A_PAGE, rootOf(page))
    const widgets = widgetsOf(page)
    // Shared components are imported both before the page's own and by them.
    add(root, [...widgets.slice(0, 5), ...own])
    own.forEach((n, index) => add(n, index % 2 ? [widgets[5 + (index >> 1)]] : []))
    files[exports.ENTRIES[page]] = entryOf([0, root])
  }
  return files
}
