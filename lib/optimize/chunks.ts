// The Rolldown plugin that finishes each chunk of a site: `import()` preloads what the lazy chunk needs, and the
// helpers that the code refers to are declared.
import { posix } from 'node:path'
import type { Plugin, RenderedChunk } from 'rolldown'
import { generatedCode, literal, loadRolldown, parseScript, stringValue, walk } from '../base'
import { requireRuntime } from '../compile/emit/runtime'
import type { Job } from '../project'
import { externalRequire } from './formats'
import type { OutputSite } from './options'
import { fileNamesOf, withImports, type ChunkPlan } from './output-files'
import { URL_OF } from './relative-urls'
import type { Graph } from '../rolldown'
import { splitStylesheets } from './stylesheets'

const PRELOAD = '__vueifyPreload'

/** If `styledSite` is given, the plugin also splits the CSS among the chunks, and stores that in `plan.stylesheets`. */
export function chunksPlugin(
  graph: Graph,
  plan: ChunkPlan,
  styledSite: OutputSite | undefined,
  job: Job,
): Plugin {
  let chunks: RenderedChunk[] | undefined
  return {
    name: 'vueify-next:chunks',
    async renderChunk(code, { fileName }, _options, meta) {
      if (!chunks) {
        chunks = Object.values(meta.chunks)
        if (styledSite) plan.stylesheets = splitStylesheets(chunks, graph.styledModules, styledSite, job)
      }
      const preloads = preloadsOf(fileName, chunks, plan)
      const text = new (await loadRolldown()).RolldownMagicString(code)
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
 * For each lazy chunk that the chunk `name` imports, the files to preload: that chunk, its imports and their CSS. A
 * lazy chunk that needs no other file has no entry.
 */
function preloadsOf(name: string, chunks: RenderedChunk[], plan: ChunkPlan): Map<string, string[]> {
  const chunk = chunks.find((other) => other.fileName === name)!
  const loaded = withImports([chunk, ...chunks.filter(({ isEntry }) => isEntry)], chunks)
  const preloads = new Map<string, string[]>()
  for (const lazy of chunks.filter((other) => chunk.dynamicImports.includes(other.fileName))) {
    const needed = withImports([lazy], chunks, new Set(loaded))
    const files = needed.flatMap(({ fileName }) => [fileName, ...fileNamesOf(plan.stylesheets.get(fileName))])
    if (files.length > 1) preloads.set(lazy.fileName, [...new Set(files)])
  }
  return preloads
}
