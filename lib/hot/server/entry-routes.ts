// The routes of `splitEntries`, through which a page of a back end loads entries as it would from Vite's server.
// Each entry's URL gives a module that imports the loader, and has it run that entry. All entries of a page share one bundle:
// tags with different prefixes load the loader under different URLs, but only the first evaluates it.
import { getOrCreate, literal } from '../../base'
import type { Entry } from '../entries'
import type { WatchedBundle } from '../watched-bundle'
import { INTERNAL_PREFIX, type ServedText } from './generated-files'

const LOADER = `${INTERNAL_PREFIX}entries.js`
const VITE_CLIENT = '/@vite/client'

/** Whether a decoded path is one of these routes, without a prefix. */
export function isEntryRoute(path: string, { splitEntries }: WatchedBundle): boolean {
  if (!splitEntries) return false
  return path === VITE_CLIENT || splitEntries.routes.some((entry) => entry.path === path)
}

/**
 * The answer to a decoded path. It may start with any prefix, such as django-vite's `/static`.
 * `isLink` says that a `<link>` asks, and not a `<script>`.
 */
export function findEntryFile(path: string, isLink: boolean, bundle: WatchedBundle): ServedText | undefined {
  const { splitEntries, snapshot } = bundle
  if (!splitEntries) return undefined
  if (path.endsWith(LOADER)) return { type: 'javascript', text: loaderScript(bundle, splitEntries.list) }
  if (path.endsWith(VITE_CLIENT)) return { type: 'javascript', text: `import ${loaderUrlFrom(VITE_CLIENT)}` }

  // Laravel's starter kits for Inertia also give the current page's component a tag.
  const component = path.endsWith('.vue') ? snapshot.modules.get(path) : undefined
  const entries: Entry[] = [...splitEntries.routes, ...(component ? [{ file: component.file, path }] : [])]
  const entry = entries
    .filter((one) => path.endsWith(one.path))
    .sort((a, b) => b.path.length - a.path.length)
    .at(0)
  if (!entry) return undefined
  if (isLink) return entry.css === undefined ? undefined : { type: 'css', text: entry.css }
  const text = `import { run } from ${loaderUrlFrom(entry.path)}\nrun(${literal(snapshot.nameOf(entry.file))})`
  return { type: 'javascript', text }
}

/** A relative URL, which keeps the prefix. vite_ruby's proxy passes on nothing else. */
function loaderUrlFrom(path: string): string {
  return literal(`.${'/..'.repeat(path.split('/').length - 2)}${LOADER}`)
}

/** Escaping a large bundle takes a while, so it is done once for each build. */
const bundleLiterals = new WeakMap<Buffer[], string>()

/**
 * The bundle is evaluated, because as part of a module its CommonJS code would be in strict mode. A script tag
 * would load it too late: entries must run before `DOMContentLoaded`, and before the page's later scripts.
 */
function loaderScript({ chunks, key, snapshot }: WatchedBundle, entries: Entry[]): string {
  const toLiteral = () => literal(`${Buffer.concat(chunks)}\n//# sourceURL=hot:///bundle.js`)
  const names = entries.map(({ file }) => snapshot.nameOf(file))
  return `const loaders = (globalThis.__vueifyLoaders ??= new Map())
const key = ${literal(key)}
if (!loaders.has(key)) {
  globalThis.__vueifyLoader = { src: import.meta.url, names: ${literal(names)}, run() {} }
  loaders.set(key, globalThis.__vueifyLoader)
  try {
    globalThis.eval(${getOrCreate(bundleLiterals, chunks, toLiteral)})
  } finally {
    delete globalThis.__vueifyLoader
  }
}
export const { run } = loaders.get(key)`
}
