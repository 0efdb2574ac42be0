const { readFileSync } = require('node:fs')
const { join } = require('node:path')

/** The tags for one entry, such as `src/cart.js`. `hotUrl` is the address of plugins/hot, in development. */
module.exports = function tagsFor(entry, hotUrl) {
  if (hotUrl) return `<script type="module" src="${hotUrl}/${entry}"></script>`
  const manifest = JSON.parse(readFileSync(join(__dirname, 'dist/manifest.json'), 'utf8'))
  const imports = new Set(manifest[entry].imports)
  for (const key of imports) for (const next of manifest[key].imports) imports.add(next)
  return [
    ...manifest[entry].css.map((file) => `<link rel="stylesheet" href="/dist/${file}">`),
    ...[...imports].map((key) => `<link rel="modulepreload" href="/dist/${manifest[key].file}">`),
    `<script type="module" src="/dist/${manifest[entry].file}"></script>`,
  ].join('\n')
}
