// The Rolldown plugin that finishes each chunk of a site: `import()` preloads what the lazy chunk needs, and the
// helpers that the code refers to are declared.
import { posix } from 'node:path'
import type { Plugin, RenderedChunk } from 'rolldown'
import { generatedCode, literal, loadRolldown, parseScript, stringValue, walk } from '../base'
import { requireRuntime } from '../compile/emit/runtime'
import type { Job } from '../project'
import { ChunkGraph } from './chunk-graph'
import { deleteChunks, findEmptyChunks, removeImportsOf } from './empty-chunks'
import { stylesheetsPerEntry } from './entry-stylesheets'
import { externalRequire } from './formats'
import type { OutputSite } from './options'
import { fileNamesOf, type ChunkPlan } from './output-files'
import { URL_OF } from './relative-urls'
import type { Graph } from '../rolldown'
import { splitStylesheets } from './stylesheets'

const PRELOAD = '__vueifyPreload'

/** With `writesStylesheets`, the plugin also splits the CSS among the chunks, and stores that in `plan.stylesheets`. */
export function chunksPlugin(
  graph: Graph,
  plan: ChunkPlan,
  site: OutputSite,
  writesStylesheets: boolean,
  job: Job,
): Plugin {
  /** Those that are written. Set when the first chunk is rendered. */
  let chunks: ChunkGraph | undefined
  let empty = new Set<string>()

  function planChunks(all: ChunkGraph): ChunkGraph {
    if (writesStylesheets)
      plan.stylesheets = site.splitEntries
        ? stylesheetsPerEntry(all, graph.styleOrder, site, job)
        : splitStylesheets(all, graph.styleOrder.ofBundle(plan.rootIds), site, job)
    if (site.splitEntries) empty = findEmptyChunks(all)
    return new ChunkGraph(all.chunks.filter(({ fileName }) => !empty.has(fileName)))
  }

  return {
    name: 'vueify-next:chunks',
    renderStart() {
      // Rolldown starts again if the modules must be linked in another way.
      chunks = undefined
    },
    generateBundle: { order: 'pre', handler: (_options, bundle) => deleteChunks(empty, bundle) },
    async renderChunk(code, { fileName }, _options, meta) {
      chunks ??= planChunks(new ChunkGraph(Object.values(meta.chunks)))
      const [chunk] = chunks.named([fileName])
      if (!chunk) return null
      const preloads = preloadsOf(chunk, chunks, plan, site)
      const text = new (await loadRolldown()).RolldownMagicString(code)
      removeImportsOf(empty, chunk, text)
      if (preloads.size > 0) {
        const imports = findHashedImports(code, [...preloads.keys()]) ?? parseDynamicImports(code, job)
        for (const { start, end, request } of imports) {
          const target = posix.join(posix.dirname(fileName), request)
          if (!preloads.has(target)) continue
          text.appendRight(start, `${PRELOAD}(${literal(preloads.get(target))}).then(() => `)
          text.appendLeft(end, ')')
        }
        const runtime = requireRuntime('preload', job.with({ output: { ...job.output, runtime: 'inlined' } }))
        text.append(`\nfunction ${PRELOAD}(names) { return ${runtime}.preload(names.map(${URL_OF})) }`)
      }
      if (preloads.size > 0 || code.includes(URL_OF)) text.append(`\n${urlFunction(fileName)}`)
      if (/\brequire\b/.test(code))
        text.prepend(`var require = /* @__PURE__ */ ${externalRequire('globalThis.require')};\n`)
      return text.hasChanged() ? text : null
    },
  }
}

interface DynamicImport {
  start: number
  end: number
  request: string
}

/** Until the hashes are known, a file's name has a placeholder such as `!~{001}~`, which no string of the user's has. */
const HASH_PLACEHOLDER = '!~{'
const HASHED_IMPORT = /\bimport\("([^"\n]*!~\{[^"\n]*)"\)/g

/**
 * Finds each `import()` of the chunks `names` by its text, because parsing a large chunk takes as long as the rest of the
 * build. Returns undefined if it could miss one: a name has no hash, or also occurs outside a plain `import("…")`.
 */
function findHashedImports(code: string, names: string[]): DynamicImport[] | undefined {
  const imports = [...code.matchAll(HASHED_IMPORT)].map(({ 0: call, 1: request, index }) => ({
    start: index,
    end: index + call.length,
    request,
  }))
  const rest = code.replace(HASHED_IMPORT, '')
  const isComplete = names
    .map((name) => posix.basename(name))
    .every((name) => name.includes(HASH_PLACEHOLDER) && !rest.includes(name))
  return isComplete ? imports : undefined
}

/** Each `import()` of a relative path. */
function parseDynamicImports(code: string, job: Job): DynamicImport[] {
  const imports: DynamicImport[] = []
  walk(parseScript({ code: generatedCode(code), lang: 'js' }, job.file).program, true, (node) => {
    const request = node.type === 'ImportExpression' ? stringValue(node.source) : undefined
    if (request?.startsWith('.')) imports.push({ start: node.start, end: node.end, request })
    return true
  })
  return imports
}

/** Declares URL_OF for a chunk, which a plugin may have put in a subfolder. An empty name means the chunk itself. */
function urlFunction(chunkName: string): string {
  const toOutDir = '../'.repeat(posix.normalize(chunkName).split('/').length - 1)
  const path = toOutDir ? `name && ${literal(toOutDir)} + name` : 'name'
  return `function ${URL_OF}(name) { return new URL(${path}, import.meta.url).href }`
}

/**
 * For each lazy chunk that a chunk imports, the files to preload: that chunk, its imports and their CSS. A lazy chunk
 * that needs no other file has no entry.
 */
function preloadsOf(
  chunk: RenderedChunk,
  chunks: ChunkGraph,
  plan: ChunkPlan,
  { splitEntries }: OutputSite,
): Map<string, string[]> {
  const preloads = new Map<string, string[]>()
  if (chunk.dynamicImports.length === 0) return preloads
  const loaded = chunks.withImports(splitEntries ? [chunk] : [chunk, ...chunks.entries])
  const sheetsOf = ({ fileName }: RenderedChunk) => fileNamesOf(plan.stylesheets.get(fileName))
  for (const lazy of chunks.named(chunk.dynamicImports)) {
    // With `splitEntries`, the lazy chunk lists the CSS of its imports too, in its own order.
    const filesOf = (one: RenderedChunk) => [
      one.fileName,
      ...(splitEntries && one !== lazy ? [] : sheetsOf(one)),
    ]
    const files = chunks.withImports([lazy], new Set(loaded)).flatMap(filesOf)
    if (files.length > 1) preloads.set(lazy.fileName, [...new Set(files)])
  }
  return preloads
}
