// The Rolldown plugin that finishes each chunk of a site: `import()` preloads what the lazy chunk needs, and the
// helpers that the code refers to are declared.
import type { Plugin, RenderedChunk } from 'rolldown'
import { literal, loadRolldown } from '../base'
import { requireRuntime } from '../compile/emit/runtime'
import type { Job } from '../project'
import { externalRequire } from './formats'
import type { OutputSite } from './options'
import { fileNamesOf, withImports, type ChunkPlan } from './output-files'
import { URL_OF } from './relative-urls'
import type { Graph } from './rolldown/graph'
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
      for (const [lazyName, files] of preloads) {
        // The name holds Rolldown's placeholder for the hash, so this cannot match inside one of the user's strings.
        const call = `import(${literal(`./${lazyName}`)})`
        text.replaceAll(call, `${PRELOAD}(${literal(files)}).then(() => ${call})`)
      }
      if (preloads.size > 0) {
        const runtime = requireRuntime('preload', job.with({ output: { ...job.output, runtime: 'inlined' } }))
        text.append(`\nfunction ${PRELOAD}(names) { return ${runtime}.preload(names.map(${URL_OF})) }`)
      }
      if (preloads.size > 0 || code.includes(URL_OF))
        text.append(`\nfunction ${URL_OF}(name) { return new URL(name, import.meta.url).href }`)
      if (/\brequire\b/.test(code))
        text.prepend(`var require = /* @__PURE__ */ ${externalRequire('globalThis.require')};\n`)
      return text.hasChanged() ? text : null
    },
  }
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
