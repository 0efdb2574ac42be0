// Resolves each import to a compiled `Unit`, and caches the units.
import type { PlaceOrPath } from '../base/code'
import { CompileError, messageOf } from '../base/error'
import { isRemote } from '../base/urls'
import { compileComponentUnit } from './component'
import { compileScriptUnit } from './script'
import {
  NEEDS_BUILD,
  absoluteUrl,
  extensionOf,
  fetchSource,
  fetchText,
  whereAt,
  type PageFile,
} from './source'
import { addStyles, compileCss, wholeOf } from './style'
import type { Import, Namespace, Unit } from './types'

const ASSET =
  /^(?:a?png|avif|bmp|cur|gif|ico|jpe?g|jxl|svg|webp|eot|woff2?|[ot]tf|aac|flac|m4a|mov|mp[34]|ogg|opus|wav|webm|vtt|pdf)$/
const PATH = /^\.{0,2}\//
const QUERY = /([?&])(raw|url)(&|$)/

const unitsByUrl = new Map<string, Promise<Unit>>()
const unitsByValue = new Map<unknown, Unit>()

/** Fetches and compiles a file, memoized by URL. With `kind`, it is a component whatever its extension. */
export function unitAt(url: string, kind?: 'component', at?: PlaceOrPath): Promise<Unit> {
  if (!unitsByUrl.has(url)) {
    const forget = (): void => {
      if (unitsByUrl.get(url) === unit) unitsByUrl.delete(url)
    }
    const unit = compileFile(url, kind ? 'vue' : extensionOf(url), at).then((compiled) => ({
      ...compiled,
      forget,
    }))
    unitsByUrl.set(url, unit)
    unit.catch(forget)
  }
  return unitsByUrl.get(url)!
}

async function compileFile(url: string, extension: string, at?: PlaceOrPath): Promise<Unit> {
  const unitWith = (exports: Namespace, run = () => {}): Unit => ({
    url,
    imports: [],
    start: () => ({ exports, run }),
  })
  const query = QUERY.exec(url)?.[2]
  const urlWithoutQuery = url.replace(QUERY, (_match, before, _name, after) => after && before)
  if (query === 'raw') return unitWith({ default: (await fetchText(urlWithoutQuery, at)).text })
  if (query || ASSET.test(extension)) return unitWith({ default: urlWithoutQuery })
  const source = await fetchSource(url, at)
  if (extension === 'vue') return compileComponentUnit(source)
  if (extension === 'css') {
    const { css } = await compileCss(wholeOf(source), '')
    return unitWith({}, () => addStyles([css], source))
  }
  if (extension === 'json') return unitWith(namespaceOf(parseJson(source)))
  return compileScriptUnit(source.text, source.path, (offset) => whereAt(source, offset))
}

function parseJson(source: PageFile): unknown {
  try {
    return JSON.parse(source.text)
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))
    throw CompileError.from(error, whereAt(source, position ? Number(position[1]) : undefined))
  }
}

export function resolveImport(from: Import, modules: Namespace): Promise<Unit> {
  const { request, at } = from
  return unitFor(from, modules).catch((cause) => {
    const isKnown = Object.hasOwn(modules, request) || isRemote(request) || resolveWithImportMap(request)
    const hint = isKnown || PATH.test(request) ? '' : ' Give it in "modules", or in the import map.'
    throw CompileError.from(cause, at, `Cannot import "${request}".${hint} ${messageOf(cause)}`)
  })
}

async function unitFor({ request, base, at }: Import, modules: Namespace): Promise<Unit> {
  if (Object.hasOwn(modules, request)) return unitOfValue(await modules[request], request)
  const isPath = PATH.test(request) && !isRemote(request)
  const url = isPath || isRemote(request) ? absoluteUrl(request, base) : await resolveBareName(request)
  // Another name for the page's Vue must get the same instance, also when `modules` provides that.
  if (request !== 'vue' && url && url === resolveWithImportMap('vue'))
    return resolveImport({ request: 'vue', base, at, names: [] }, modules)
  if (url && (isPath || needsLoader(url))) return unitAt(url, undefined, at)
  // The browser imports libraries itself, so that the page and its components share one instance.
  return unitOfValue(await (request === 'vue' ? import('vue') : import(/* @vite-ignore */ request)), request)
}

async function resolveBareName(name: string): Promise<string | undefined> {
  const url = resolveWithImportMap(name)
  if (url !== undefined || !needsLoader(name)) return url
  return resolveWithImportMapFromBundle(name)
}

/** Whether a URL names a kind of file that the browser cannot import by itself. */
function needsLoader(url: string): boolean {
  return (
    QUERY.test(url) || [/^(?:vue|css|json)$/, ASSET, NEEDS_BUILD].some((kind) => kind.test(extensionOf(url)))
  )
}

/** Returns undefined when the page's import map does not have the name. */
function resolveWithImportMap(name: string): string | undefined {
  try {
    return import.meta.resolve(name)
  } catch {
    return undefined
  }
}

/** When this loader is bundled, it has no `import.meta.resolve`. A tiny ES module then does the lookup. */
function resolveWithImportMapFromBundle(name: string): Promise<string | undefined> {
  const helper = 'data:text/javascript,export default (name) => import.meta.resolve(name)'
  return import(/* @vite-ignore */ helper).then((module) => module.default(name)).catch(() => undefined)
}

/** Wraps a library, or a value from the `modules` option, as a unit without imports. */
function unitOfValue(value: unknown, url: string): Unit {
  const object = boxed(value)
  const isModule = object.__esModule || object[Symbol.toStringTag] === 'Module' || 'default' in object
  const exports = isModule ? (value as Namespace) : namespaceOf(value)
  if (!unitsByValue.has(value))
    unitsByValue.set(value, { url, imports: [], start: () => ({ exports, run() {} }) })
  return unitsByValue.get(value)!
}

/** Wraps a primitive in an object, which `in` and Proxy need. Objects and functions are returned as they are. */
function boxed(value: unknown): Record<PropertyKey, unknown> {
  return new Object(value) as Record<PropertyKey, unknown>
}

/** Exposes a value that is not an ES module as its own default export, as CommonJS interop does. */
function namespaceOf(value: unknown): Namespace {
  const target = boxed(value)
  return new Proxy(target, {
    get: (_target, key) => (key === 'default' ? value : Reflect.get(target, key)),
    has: (_target, key) => key === 'default' || key in target,
  })
}
