// Turns a generated app into one that leaves its imports to plugins, and has Tailwind.
const fs = require('node:fs')
const { join } = require('node:path')
const { write } = require('./generate')
const { link } = require('./projects')
const { PAGE } = require('./small-apps')
const { installed } = require('../test/support/installed')

const PACKAGES = ['unplugin-auto-import', 'unplugin-vue-components', 'tailwindcss', '@tailwindcss/postcss']

/** Vite's config takes its plugins from this file too. */
const CONFIG = `import AutoImport from 'unplugin-auto-import/vite'
import Components from 'unplugin-vue-components/vite'

export default { rollupPlugins: [AutoImport({ imports: ['vue'] }), Components({ dirs: ['src'] })] }
`

exports.addPlugins = ({ folder, size }) => {
  const read = (name) => fs.readFileSync(join(folder, name), 'utf8')
  for (let n = 0; n < size; n++) {
    const name = `src/C${n}.vue`
    const source = read(name).replace(/^import .*\n/gm, '')
    write(folder, { [name]: source.replace('<ul>', `<ul class="flex gap-${n % 12} p-${n % 20} text-sm">`) })
  }
  write(folder, {
    'index.html': PAGE,
    'vue.config.mjs': CONFIG,
    'postcss.config.mjs': `export default { plugins: { '@tailwindcss/postcss': {} } }\n`,
    'src/tailwind.css': `@import 'tailwindcss' source('.');\n`,
    'src/main.ts': `import './tailwind.css'\n${read('src/main.ts')}`,
  })
  link(folder, Object.fromEntries(PACKAGES.map((name) => [name, installed(name)])))
}
