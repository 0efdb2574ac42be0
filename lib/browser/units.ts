// What an import means, and the files that have been compiled so far.
import type { Where } from '../base/code'
import { CompileError, messageOf } from '../base/error'
import { isRemote } from '../base/urls'
import { compileComponent } from './component'
import { compileModule } from './script'
import { NEEDS_BUILD, absolute, extensionOf, fetchSource, fetchText, whereAt, type Source } from './source'
import { addStyles, compileCss, wholeOf } from './style'
import type { Import, Namespace, Unit } from './types'

const ASSET =
  /^(?:a?png|avif|bmp|cur|gif|ico|jpe?g|jxl|svg|webp|eot|woff2?|[ot]tf|aac|flac|m4a|mov|mp[34]|ogg|opus|wav|webm|vtt|pdf)$/
const PATH = /^\.{0,2}\//
const QUERY = /([?&])(raw|url)(&|$)/

const files = new Map<string, Promise<Unit>>()
const values = new Map<unknown, Unit>()

export function unitAt(url: string, kind?: 'component', at?: Where): Promise<Unit> {
  if (!files.has(url)) {
    const forget = (): void => {
      if (files.get(url) === unit) files.delete(url)
    }
    const unit = compileFile(url, kind ? 'vue' : extensionOf(url), at).then((compiled) => ({
      ...compiled,
      forget,
    }))
    files.set(url, unit)
    unit.catch(forget)
  }
  return files.get(url)!
}

async function compileFile(url: string, extension: string, at?: Where): Promise<Unit> {
  const giving = (exports: Namespace, run = () => {}): Unit => ({
    url,
    imports: [],
    start: () => ({ exports, run }),
  })
  const query = QUERY.exec(url)?.[2]
  const plain = url.replace(QUERY, (_match, before, _name, after) => after && before)
  if (query === 'raw') return giving({ default: (await fetchText(plain, at)).text })
  if (query || ASSET.test(extension)) return giving({ default: plain })
  const source = await fetchSource(url, at)
  if (extension === 'vue') return compileComponent(source)
  if (extension === 'css') {
    const { css } = await compileCss(wholeOf(source), '')
    return giving({}, () => addStyles([css], source))
  }
  if (extension === 'json') return giving(namespaceOf(parseJson(source)))
  return compileModule(source.text, source.path, (offset) => whereAt(source, offset))
}

function parseJson(source: Source): unknown {
  try {
    return JSON.parse(source.text)
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))
    throw CompileError.from(error, whereAt(source, position ? Number(position[1]) : undefined))
  }
}

export function resolve(from: Import, modules: Namespace): Promise<Unit> {
  const { request, at } = from
  return unitFor(from, modules).catch((cause) => {
    const isKnown = Object.hasOwn(modules, request) || isRemote(request) || mapped(request)
    const hint = isKnown || PATH.test(request) ? '' : ' Give it in "modules", or in the import map.'
    throw CompileError.from(cause, at, `Cannot import "${request}".${hint} ${messageOf(cause)}`)
  })
}

async function unitFor({ request, base, at }: Import, modules: Namespace): Promise<Unit> {
  if (Object.hasOwn(modules, request)) return unitOf(await modules[request], request)
  const isPath = PATH.test(request) && !isRemote(request)
  const url =
    isPath || isRemote(request)
      ? absolute(request, base)
      : (mapped(request) ?? (isOurs(request) ? await mappedForBundle(request) : undefined))
  if (request !== 'vue' && url && url === mapped('vue'))
    return resolve({ request: 'vue', base, at, names: [] }, modules)
  if (url && (isPath || isOurs(url))) return unitAt(url, undefined, at)
  // A library is the browser's to load, so that the page and its components share it.
  return unitOf(await (request === 'vue' ? import('vue') : import(/* @vite-ignore */ request)), request)
}

/** Whether it is of a kind that the browser cannot import. */
function isOurs(url: string): boolean {
  return (
    QUERY.test(url) || [/^(?:vue|css|json)$/, ASSET, NEEDS_BUILD].some((kind) => kind.test(extensionOf(url)))
  )
}

/** What the import map makes of a name. */
function mapped(name: string): string | undefined {
  try {
    return import.meta.resolve(name)
  } catch {
    return undefined
  }
}

/** A bundle is no ES module, and only those can ask. */
function mappedForBundle(name: string): Promise<string | undefined> {
  const helper = 'data:text/javascript,export default (name) => import.meta.resolve(name)'
  return import(/* @vite-ignore */ helper).then((module) => module.default(name)).catch(() => undefined)
}

function unitOf(value: unknown, url: string): Unit {
  const { __esModule, [Symbol.toStringTag]: tag } = Object(value)
  const isModule = __esModule || tag === 'Module' || 'default' in Object(value)
  const exports = isModule ? (value as Namespace) : namespaceOf(value)
  if (!values.has(value)) values.set(value, { url, imports: [], start: () => ({ exports, run() {} }) })
  return values.get(value)!
}

/** Any other value is its own default export, as in CommonJS. */
function namespaceOf(value: unknown): Namespace {
  const target: Namespace = Object(value)
  return new Proxy(target, {
    get: (_target, key) => (key === 'default' ? value : Reflect.get(target, key)),
    has: (_target, key) => key === 'default' || key in target,
  })
}
