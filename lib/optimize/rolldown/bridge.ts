// The Rolldown plugin through which Browserify's modules arrive.
import { dirname, join } from 'node:path'
import type { Plugin, ResolveIdResult, SourceDescription } from 'rolldown'
import {
  generated,
  isRemote,
  mayBeEsModule,
  nextBatch,
  parseScript,
  sourceMapOf,
  attempt,
  type Code,
} from '../../base'
import { packageOf, type Job } from '../../project'
import { GLOBAL_STYLES, PIECE } from '../../compile/emit/linked'
import { STYLE_EXTENSIONS } from '../../compile/languages'
import { COMMON_JS, ES_MODULE, JSON_FILE, OUTER, fileOfId, kindOfId, reexport, type Graph } from './graph'
import { compiledSource, isStrict, libraryFilter, librarySource, type SourceHost } from './sources'

export interface Bridge extends SourceHost {
  graph: Graph
  isSplit: boolean
  /** Whether a flag, a transform or a plugin is about the files of packages, so that Browserify must see each of them. */
  seesPackages: boolean
  /** What Rolldown has been given, by id. */
  sources: Map<string, Code>
  /** Rolldown makes text of what a plugin throws, so the errors are kept here. */
  failures: unknown[]
}

const NO_MAP = { mappings: '' }
const MAY_BE_COMMON_JS = /\bmodule\.exports\b|\bexports\s*[.[,)]|\brequire\s*\(/
const ANY_STYLE_EXTENSION = STYLE_EXTENSIONS.map((extension) => `\\${extension}`).join('|')
const IMPORTS_STYLESHEET = new RegExp(`\\bimport\\s*['"][^'"]+(?:${ANY_STYLE_EXTENSION})['"]`)
const REEXPORTS = /\bexport\s*(?:\*|\{[^}]*\})\s*from\b/

export function bridgePlugin(bridge: Bridge, job: Job): Plugin {
  const { and, exclude, id, importerId, not } = require('rolldown/filter') as typeof import('rolldown/filter')
  // Paths from one ES module of a package to another are the great majority, and never leave Rolldown.
  const withinPackage = and(id(/^\.\.?\/[^?]*\.m?js$/), not(importerId(/\?vueify=/)))
  // From `.mjs`, a `.js` file is likely to be CommonJS, whose default export depends on the importer.
  const toCommonJs = and(id(/\.js$/), importerId(/\.mjs$/))
  // Rolldown calls a hook for one module at a time.
  async function inBatch<T>(work: () => Promise<T>): Promise<T> {
    await nextBatch()
    try {
      return await work()
    } catch (error) {
      bridge.failures.push(error)
      throw error
    }
  }
  return {
    name: 'vueify-next',
    resolveId: {
      filter: bridge.seesPackages ? undefined : [exclude(and(withinPackage, not(toCommonJs)))],
      handler: (request, importer, { kind }) =>
        inBatch(() => resolveId(request, importer ?? '', kind, bridge, job)),
    },
    load: {
      filter: { id: /\?vueify=/ },
      handler: (moduleId) => inBatch(() => load(moduleId, bridge, job)),
    },
    transform: {
      filter: {
        id: { exclude: /\?vueify=|^\0(?!rolldown\/empty\.js)/ },
        code: [/^$/, MAY_BE_COMMON_JS, IMPORTS_STYLESHEET, ...libraryFilter(bridge)],
      },
      handler: (text, path) => inBatch(() => transform(text, path, bridge, job)),
    },
  }
}

async function resolveId(request: string, importer: string, kind: string, bridge: Bridge, job: Job) {
  const canFetch = kind === 'dynamic-import' || (bridge.isSplit && kind === 'import-statement')
  if (canFetch && isRemote(request) && /^(?:https?:|data:|\/\/)/i.test(request))
    return { id: request, external: true } satisfies ResolveIdResult
  const id = request.startsWith(OUTER) ? request : await bridge.graph.resolve(request, importer, kind)
  if (id.startsWith(OUTER)) return { id: id.slice(OUTER.length), external: true }
  const owner = kindOfId(id) ? undefined : packageOf(dirname(id), job)
  return { id, packageJsonPath: owner && join(owner.folder, 'package.json') }
}

async function load(id: string, bridge: Bridge, job: Job): Promise<SourceDescription> {
  const { graph } = bridge
  const file = fileOfId(id)
  const kind = kindOfId(id)!
  const moduleSideEffects = sideEffectsOf(file, kind, graph)
  const facade = graph.facadeCode(id)
  // Without a map, its code would be listed as a source, with the absolute paths in it.
  if (facade !== undefined) return { code: facade, map: NO_MAP, moduleType: 'js', moduleSideEffects }

  const compiled = graph.modules.get(id) ?? graph.modules.get(file + PIECE + ES_MODULE)!
  const source = await compiledSource(id, compiled, bridge)
  bridge.sources.set(id, source)
  const types = [...(graph.passedTypes.get(id) ?? [])].map(
    (name, n) => `\nvar _type${n}; export { _type${n} as ${name} }`,
  )
  return {
    code: source.text + types.join(''),
    map: job.settings.sourceMap && kind !== JSON_FILE ? sourceMapOf(source, file) : undefined,
    moduleType: kind === JSON_FILE ? 'json' : 'js',
    moduleSideEffects,
  }
}

function sideEffectsOf(file: string, kind: string, graph: Graph): SourceDescription['moduleSideEffects'] {
  if (kind.startsWith(GLOBAL_STYLES)) return 'no-treeshake'
  return !/^(?:runtime|template|local)/.test(kind) && graph.hasSideEffects(file)
}

/** For a file that Rolldown has read by itself. */
async function transform(
  text: string,
  path: string,
  bridge: Bridge,
  job: Job,
): Promise<Partial<SourceDescription> | null> {
  // A `browser` field maps it to false. Rolldown would give it no default export.
  if (path.startsWith('\0')) return { code: 'module.exports = {}', map: NO_MAP, moduleType: 'js' }
  // Only now is it known that a path led to CommonJS, which is Browserify's to read.
  if (MAY_BE_COMMON_JS.test(text) && !hasModuleSyntax(text, path))
    return { code: reexport(await bridge.graph.resolve(path, path, 'import-statement')), map: NO_MAP }
  const source = await librarySource(path, text, bridge, job)
  // Rolldown would pass over an index file that is said to have no side effects, and lose its package's CSS.
  const moduleSideEffects = (IMPORTS_STYLESHEET.test(text) && REEXPORTS.test(text)) || undefined
  if (source.text === text) return moduleSideEffects ? { moduleSideEffects } : null
  bridge.sources.set(path, source)
  const map = job.settings.sourceMap ? sourceMapOf(source, path) : null
  return { code: source.text, map, moduleSideEffects }
}

export function hasModuleSyntax(text: string, file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs')
  // Without `exports` it is no CommonJS module, so a line like this settles it.
  if (/^(?:import|export)[ {]/m.test(text) && !/\bmodule\.exports\b|\bexports[.[]/.test(text)) return true
  const parse = () => parseScript({ code: generated(text), lang: 'js' }, file).module.hasModuleSyntax
  return mayBeEsModule(text) && Boolean(attempt(parse))
}

/** ES modules share a classic script's scope, which can be strict only if no sloppy code is in it. */
export function isSloppy(id: string, graph: Graph): boolean {
  return kindOfId(id) === COMMON_JS && !isStrict(graph.modules.get(id)!.code)
}
