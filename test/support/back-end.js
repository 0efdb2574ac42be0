// Stands for a back end that writes a page's tags from the manifest.
const { serve, visit } = require('./browser')

const manifestOf = (project) => JSON.parse(project.read('dist/manifest.json'))

/** The records of an entry and of all that it imports statically, each after its imports. */
function recordsOf(manifest, key, seen = new Set()) {
  if (seen.has(key)) return []
  seen.add(key)
  return [
    ...(manifest[key].imports ?? []).flatMap((other) => recordsOf(manifest, other, seen)),
    manifest[key],
  ]
}

/** The stylesheets of a page, in the two orders in which helpers link to them. */
function stylesheetOrders(manifest, key) {
  const records = recordsOf(manifest, key)
  return [records, records.toReversed()].map((some) => [...new Set(some.flatMap(({ css = [] }) => css))])
}

/** Opens a page that has these entries. `head` comes before their tags. */
async function openPage(t, project, keys, { head = '', body = '<p></p><div id="app"></div>' } = {}) {
  const manifest = manifestOf(project)
  const sheets = new Set(keys.flatMap((key) => stylesheetOrders(manifest, key)[0]))
  const tags = [
    ...[...sheets].map((name) => `<link rel="stylesheet" href="/${name}">`),
    ...keys.map((key) => `<script type="module" src="/${manifest[key].file}"></script>`),
  ]
  const html = `<!doctype html><html><head>${head}${tags.join('')}</head><body>${body}</body></html>`
  return visit(t, await serve(t, { '/': html }, { folder: project.path('dist') }))
}

module.exports = { manifestOf, openPage, recordsOf, stylesheetOrders }
