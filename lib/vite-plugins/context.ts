// Rollup's plugin context: the `this` of a hook.
import { promises, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { CompileError, attempt, generatedCode, isObject, messageOf, parseScript, sourceMapOf } from '../base'
import type { Code, Position, ScriptLang, PlaceOrPath } from '../base'
import type { Resolution } from '../modern'
import { placeOfRequest, type Job } from '../project'
import type { EmittedFile } from './emitted-files'
import { titleOf, withUnsupportedKeys } from './hooks'
import { findWithoutPlugins } from './own-resolver'
import type { PluginState } from './state'
import type { Plugin, ResolveOptions, ResolveRequest } from './types'

/** The version that plugins are told. It predates hook filters, so plugins keep applying their own filter too. */
export const ROLLUP_VERSION = '4.23.0'

const NEEDS_SITE = 'needs plugins/optimize with "outDir".'

type ResolveId = (request: ResolveRequest) => Promise<Resolution | undefined>

/** One call of one plugin's hook. */
export interface HookCall extends Partial<Pick<ResolveRequest, 'request' | 'skipped'>> {
  plugin: Plugin
  hook: string
  job: Job
  /** The input of a `transform` hook. */
  code?: Code
}

/** Thrown by `this.parse`. Tells that a plugin has taken CSS or a custom block for JavaScript. */
export class ParseError extends Error {}

/** The offset or the position that a plugin's error or warning carries. */
export function positionOf(log: unknown): Position | number | undefined {
  const { pos, loc }: { pos?: number; loc?: Position } = isObject(log) ? log : {}
  return pos ?? (loc?.line ? loc : undefined)
}

/** Where to report a problem of a hook: in the code that it transforms, at the import that it resolves, or the file. */
export function locate({ job, code, request }: HookCall, at?: Position | number): PlaceOrPath {
  if (code && at !== undefined) return job.locate(code, at)
  return request === undefined ? job.file : placeOfRequest(request, job)
}

export function createContext(call: HookCall, state: PluginState, resolveId: ResolveId): object {
  const { plugin, job, code } = call
  const { info } = state
  const subject = `The ${titleOf(plugin)}`
  const textOf = (log: unknown) => messageOf(typeof log === 'function' ? log() : log)
  const warn = (log: unknown, at?: Position | number) =>
    job.warn(`${subject}: ${textOf(log)}`, locate(call, at))
  const graph = (method: string) => {
    if (state.graph) return state.graph
    throw new Error(`this.${method} needs a module graph. Only plugins/optimize has one, after buildStart.`)
  }
  return {
    meta: { rollupVersion: ROLLUP_VERSION, watchMode: info.isWatching },
    environment: state.environment,
    fs: promises,
    warn,
    info() {},
    debug() {},
    error(log: unknown, at?: Position | number): never {
      const place = locate(call, at ?? positionOf(log))
      const where = typeof place === 'string' ? ` in ${call.hook}` : ''
      throw CompileError.from(log, place, `${subject} failed${where}: ${textOf(log)}`)
    },
    addWatchFile: (path: string) => watch(resolve(path), job),
    getWatchFiles: () => job.dependencies,
    parse: (text: string, options?: { lang?: ScriptLang }) => parse(text, options?.lang ?? 'js', job),
    getCombinedSourcemap: () => code && sourceMapOf(code, job.file),
    resolve: (request: string, importer?: string, options?: ResolveOptions & { skipSelf?: boolean }) =>
      resolveFor(call, state, resolveId, request, importer, options),
    emitFile(file: EmittedFile): string {
      const isWritten = info.optimize && info.site
      if (!isWritten && file.type !== 'asset') throw new Error(`this.emitFile of a chunk ${NEEDS_SITE}`)
      if (!isWritten && file.fileName) warn(`"${file.fileName}" is not written: this.emitFile ${NEEDS_SITE}`)
      return state.emitted.add(file)
    },
    setAssetSource: (reference: string, source: string | Uint8Array) =>
      state.emitted.setSource(reference, source),
    getFileName: (reference: string) => state.emitted.fileNameOf(reference, job),
    getModuleIds: () => graph('getModuleIds').ids(),
    getModuleInfo: (id: string) => state.graph?.infoOf(id) ?? infoWithoutGraph(id, state),
    load: (module: { id: string }) => graph('load').load(module.id),
  }
}

/** `this.addWatchFile`. A folder stands for all files in it, apart from those that the build writes. */
function watch(path: string, { disk, output }: Job): void {
  const isFolder = attempt(() => statSync(path).isDirectory())
  for (const file of isFolder ? disk.filesIn(path, '**/*') : [path]) {
    if (!output.site.isWritten?.(file)) disk.depend(file)
  }
}

function parse(text: string, lang: ScriptLang, job: Job): object {
  try {
    return parseScript({ code: generatedCode(text), lang }, job.file).program
  } catch (error) {
    throw new ParseError(error instanceof CompileError ? error.reason : messageOf(error))
  }
}

/** `this.resolve`: the other plugins and our own resolver, in the same order as for an import. */
async function resolveFor(
  { plugin, job, skipped = [] }: HookCall,
  state: PluginState,
  resolveId: ResolveId,
  request: string,
  importer: string | undefined,
  { skipSelf = true, ...options }: ResolveOptions & { skipSelf?: boolean } = {},
) {
  const skips = skipSelf ? [...skipped, { plugin, request, importer }] : skipped
  const fromPlugin = await resolveId({ request, importer, options, skipped: skips })
  const defaults = { external: false, meta: {}, attributes: {}, moduleSideEffects: true }
  if (fromPlugin) return { ...defaults, ...fromPlugin, id: state.separators.forPlugins(fromPlugin.id) }
  if (/^(?:https?:)?\/\//.test(request)) return { ...defaults, id: request, external: true }
  const query = /\?[^]*/.exec(request)?.[0] ?? ''
  const find = (from: string) => findWithoutPlugins(request, from, state.info, job)
  // Without an importer, the root comes first, as under Vite, and then the file that the hook runs for.
  const path = importer === undefined ? (find('index.html') ?? find(job.file)) : find(importer)
  return path === undefined ? null : { ...defaults, id: state.separators.forPlugins(path) + query }
}

/** `this.getModuleInfo` for a module that Rolldown does not have. As in Vite's dev server, it has little but `meta`. */
function infoWithoutGraph(id: string, { metas, info, graph, separators }: PluginState): object | null {
  const ownId = separators.fromPlugins(id)
  if (graph && !metas.has(ownId)) return null
  const moduleInfo = { id, meta: metas.get(ownId) ?? {}, isEntry: info.entries.includes(ownId) }
  const keys = [
    'code',
    'ast',
    'exports',
    'importers',
    'importedIds',
    'dynamicImporters',
    'dynamicallyImportedIds',
  ]
  return withUnsupportedKeys(
    moduleInfo,
    keys,
    (key) => `A module's "${key}" needs a module graph, which is not there yet.`,
  )
}
