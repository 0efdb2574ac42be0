// The `this` of a hook.
import { promises, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { CompileError, attempt, generated, messageOf, parseScript, sourceMapOf } from '../base'
import type { Code, Position, ScriptLang, Where } from '../base'
import { placeOfRequest, type Job } from '../project'
import type { Container } from './container'
import type { EmittedFile } from './emitted-files'
import { lacking, titleOf } from './limits'
import { resolveId, type Skip } from './resolver'
import type { Plugin, ResolveOptions } from './types'

export interface Call {
  plugin: Plugin
  hook: string
  job: Job
  /** What `transform` was given. */
  code?: Code
  /** What `resolveId` was asked for, and the plugins that are already waiting for an answer. */
  request?: string
  skipped?: Skip[]
}

/** Thrown by `this.parse`, so that a plugin which takes every module for JavaScript can be told apart. */
export class NotJavaScript extends Error {}

export function locate({ job, code, request }: Call, at?: Position | number): Where {
  if (code && at !== undefined) return job.locate(code, at)
  return request === undefined ? job.file : placeOfRequest(request, job)
}

export function createContext(call: Call, container: Container): object {
  const { plugin, job, code } = call
  const { config, surroundings } = container
  const subject = `The ${titleOf(plugin)}`
  const textOf = (log: unknown) => messageOf(typeof log === 'function' ? log() : log)
  const warn = (log: unknown, at?: Position | number) =>
    job.warn(`${subject}: ${textOf(log)}`, locate(call, at))
  const graph = (method: string) => {
    if (container.graph) return container.graph
    throw new Error(`this.${method} needs a module graph. Only plugins/optimize has one, after buildStart.`)
  }
  return {
    meta: { rollupVersion: ROLLUP_VERSION, watchMode: surroundings.isWatching },
    environment: {
      name: Object.keys(config.environments)[0],
      mode: surroundings.command === 'serve' ? 'dev' : 'build',
      config,
      logger: config.logger,
      getTopLevelConfig: () => config,
    },
    fs: promises,
    warn,
    info() {},
    debug() {},
    error(log: unknown, at?: Position | number): never {
      const { pos, loc } = Object(log) as { pos?: number; loc?: Position }
      const place = locate(call, at ?? pos ?? (loc?.line ? loc : undefined))
      const where = typeof place === 'string' ? ` in ${call.hook}` : ''
      throw CompileError.from(log, place, `${subject} failed${where}: ${textOf(log)}`)
    },
    addWatchFile: (path: string) => watch(resolve(path), job),
    getWatchFiles: () => job.dependencies,
    parse: (text: string, options?: { lang?: ScriptLang }) => parse(text, options?.lang ?? 'js', job),
    getCombinedSourcemap: () => code && sourceMapOf(code, job.file),
    resolve: (request: string, importer?: string, options?: ResolveOptions & { skipSelf?: boolean }) =>
      resolveFor(call, container, request, importer, options),
    emitFile(file: EmittedFile): string {
      const isWritten = surroundings.linking && surroundings.site
      if (!isWritten && file.type !== 'asset') throw new Error(`this.emitFile of a chunk ${NEEDS_SITE}`)
      if (!isWritten && file.fileName) warn(`"${file.fileName}" is not written: this.emitFile ${NEEDS_SITE}`)
      return container.emitted.add(file)
    },
    setAssetSource: (reference: string, source: string | Uint8Array) =>
      container.emitted.setSource(reference, source),
    getFileName: (reference: string) => container.emitted.fileNameOf(reference, job),
    getModuleIds: () => graph('getModuleIds').ids(),
    getModuleInfo: (id: string) => container.graph?.infoOf(id) ?? infoWithoutGraph(id, container),
    load: (module: { id: string }) => graph('load').load(module.id),
  }
}

/** From before hook filters, so that a plugin which also checks its own filter keeps doing so. */
export const ROLLUP_VERSION = '4.23.0'

const NEEDS_SITE = 'needs plugins/optimize with "outDir".'

function watch(path: string, { disk, output }: Job): void {
  const isFolder = attempt(() => statSync(path).isDirectory())
  for (const file of isFolder ? disk.filesIn(path, '**/*') : [path]) {
    if (!output.site.isWritten?.(file)) disk.depend(file)
  }
}

function parse(text: string, lang: ScriptLang, job: Job): object {
  try {
    return parseScript({ code: generated(text), lang }, job.file).program
  } catch (error) {
    throw new NotJavaScript(error instanceof CompileError ? error.reason : messageOf(error))
  }
}

async function resolveFor(
  { plugin, job, skipped = [] }: Call,
  container: Container,
  request: string,
  importer: string | undefined,
  { skipSelf = true, ...options }: ResolveOptions & { skipSelf?: boolean } = {},
) {
  const skips = skipSelf ? [...skipped, { plugin, request, importer }] : skipped
  const claimed = await resolveId(container, { request, importer, options, skipped: skips }, job)
  const defaults = { external: false, meta: {}, attributes: {}, moduleSideEffects: true }
  if (claimed) return { ...defaults, ...claimed, id: container.slashes.forPlugins(claimed.id) }
  if (/^(?:https?:)?\/\//.test(request)) return { ...defaults, id: request, external: true }
  const [, name, query] = /^([^?]*)([^]*)$/.exec(request)!
  const { root } = job.build
  const find = (from: string) =>
    container.surroundings.findFile(name, resolve(root, from.replace(/^\0|\?[^]*/g, '')), job)
  // Without an importer, the root comes first, as under Vite, and then the file that the hook runs for.
  const path = importer === undefined ? (find('index.html') ?? find(job.file)) : find(importer)
  return path === undefined ? null : { ...defaults, id: container.slashes.forPlugins(path) + query }
}

/** As in Vite's dev server, a module has little more than its `meta`. */
function infoWithoutGraph(id: string, { metas, surroundings, graph, slashes }: Container): object | null {
  const ownId = slashes.fromPlugins(id)
  if (graph && !metas.has(ownId)) return null
  const info = { id, meta: metas.get(ownId) ?? {}, isEntry: surroundings.entries.includes(ownId) }
  const keys = [
    'code',
    'ast',
    'exports',
    'importers',
    'importedIds',
    'dynamicImporters',
    'dynamicallyImportedIds',
  ]
  return lacking(info, keys, (key) => `A module's "${key}" needs a module graph, which is not there yet.`)
}
