// A static import of a URL that a plugin has called external. `require` cannot wait for it, so the entries do.
import { literal } from '../base'
import { markAsEsModule } from '../compile/javascript/interop'
import { nameOfModule, virtualPath } from '../modern/virtual'

const PREFIX = '\0url:'
const LOADED = 'globalThis.__vueifyUrlModules'

export const isModuleUrl = (id: string): boolean => /^(?:https?:)?\/\//.test(id)

export const pathOfUrlModule = (url: string, root: string): string => virtualPath(PREFIX + url, root)

/** The URL that a module stands for, if it stands for one. */
export function urlOfModule(path: string): string | undefined {
  return path.includes(encodeURIComponent(PREFIX)) ? nameOfModule(path).id.slice(PREFIX.length) : undefined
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

/** The source stays on its lines, for its map. */
export function afterLoading(urls: string[], source: string): string {
  const keep = `function (loaded) { (${LOADED} = ${LOADED} || {})[url] = loaded }`
  const load = `function (url) { return import(url).then(${keep}) }`
  return `Promise.all(${literal(urls)}.map(${load})).then(function () {${source}\n}.bind(this));`
}
