// Static imports of URLs that a plugin has made external. `require` cannot wait for a fetch, so each URL gets a stub
// module, and the entries run only after `import()` has loaded them all.
import { literal } from '../base'
import { markAsEsModule } from '../compile/javascript/interop'
import { mapStage, tapStage, type Bundler, type Row } from '../browserify'
import { parseModulePath, type Resolution } from '../modern'

const PREFIX = '\0url:'
const LOADED = 'globalThis.__vueifyUrlModules'

/** Resolves an external URL to its stub module. Any other resolution is returned as it is. */
export function toUrlModule(resolution: Resolution): Resolution {
  const isUrl = resolution.external && /^(?:https?:)?\/\//.test(resolution.id)
  return isUrl ? { id: PREFIX + resolution.id } : resolution
}

/** The URL behind a stub module's path. Undefined for any other module. */
export function urlOfModule(path: string): string | undefined {
  return path.includes(encodeURIComponent(PREFIX)) ? parseModulePath(path).id.slice(PREFIX.length) : undefined
}

export function codeOfUrlModule(url: string): string {
  return `var loaded = (${LOADED} || {})[${literal(url)}];
if (!loaded) throw new Error(${literal(`${url} was not loaded before the entry ran. Reload the page.`)});
Object.defineProperty(exports, "__esModule", { value: true });
${markAsEsModule('exports')}
Object.keys(loaded).forEach(function (name) {
  Object.defineProperty(exports, name, { enumerable: true, get: function () { return loaded[name] } });
});`
}

/** Makes the entries of the current build wait for the URLs that the bundle imports. */
export function awaitUrlImports(bundler: Bundler): void {
  const urls = new Set<string>()
  tapStage(bundler, 'deps', ({ file }: Row) => {
    const url = urlOfModule(file)
    if (url) urls.add(url)
  })
  // All URLs are known here, because sorting waits for the last row.
  mapStage(bundler, 'sort', (row: Row) =>
    row.entry && urls.size > 0 ? { ...row, source: afterLoading([...urls].sort(), row.source) } : row,
  )
}

/** Adds no line before the source, so that its source map stays right. */
function afterLoading(urls: string[], source: string): string {
  const keep = `function (loaded) { (${LOADED} = ${LOADED} || {})[url] = loaded }`
  const load = `function (url) { return import(url).then(${keep}) }`
  return `Promise.all(${literal(urls)}.map(${load})).then(function () {${source}\n}.bind(this));`
}
