// Gives each chunk its stylesheet, and has `import()` fetch all that a chunk needs at once.
import type { Plugin, RenderedChunk } from 'rolldown'
import { getOrCreate, hash, literal, loadRolldown, type Code } from '../base'
import type { Job } from '../project'
import type { CompiledModule } from '../compile/component'
import { GLOBAL_STYLES } from '../compile/emit/linked'
import { requireRuntime } from '../compile/emit/runtime'
import { joinSections, sectionsOf, type Section } from '../extract-css/sections'
import { outerRequire } from './formats'
import { COMMON_JS, ES_MODULE, fileOfId, kindOfId } from './rolldown/graph'
import { URL_OF } from './relative-urls'

type Chunk = Pick<RenderedChunk, 'fileName' | 'name' | 'isEntry' | 'imports' | 'modules'>

export interface Stylesheet {
  fileName: string
  code: Code
}

export interface Styling {
  /** The files that have styles, in order. */
  modules: { file: string; styles: CompiledModule['styles'] }[]
  /** What the stylesheet of the page is called. */
  name: string
  isSplit: boolean
}

/** The styles that some chunks have. A component that was dropped has left only its global ones. */
export function stylesIn(chunks: Chunk[], styled: Styling['modules']): Styling['modules'] {
  const used = new Set<string>()
  const reached = new Set<string>()
  for (const [id, rendered] of chunks.flatMap(({ modules }) => Object.entries(modules))) {
    const kind = kindOfId(id)
    if (kind === COMMON_JS || (kind === ES_MODULE && rendered.renderedLength > 0)) used.add(fileOfId(id))
    else if (kind?.startsWith(GLOBAL_STYLES)) reached.add(fileOfId(id))
  }
  return styled.flatMap(({ file, styles }) => {
    if (used.has(file)) return { file, styles }
    return reached.has(file) ? { file, styles: styles.filter(({ isLocal }) => !isLocal) } : []
  })
}

/** Chunks and all that they import, each after its imports. A URL is no chunk. */
export function withImports<T extends Chunk>(roots: T[], chunks: T[], seen = new Set<T>()): T[] {
  return roots.flatMap((chunk) => {
    if (seen.has(chunk)) return []
    seen.add(chunk)
    const imported = chunk.imports.flatMap((name) => chunks.find(({ fileName }) => fileName === name) ?? [])
    return [...withImports(imported, chunks, seen), chunk]
  })
}

/** All that the page loads first shares one stylesheet, in which the cascade cannot depend on the chunks. */
function stylesheetsOf(
  chunks: Chunk[],
  { modules, name, isSplit }: Styling,
  job: Job,
): Map<string, Stylesheet[]> {
  const entries = chunks.filter(({ isEntry }) => isEntry)
  const first = isSplit ? withImports(entries, chunks) : chunks
  const sheets = new Map<string, Stylesheet[]>()
  const add = (owners: Chunk[], stem: string, sections: Section[]) => {
    const joined = joinSections(sections)
    const code = job.output.steps.minifyCss?.(joined, job) ?? joined
    const sheet = { fileName: `${stem}-${hash(code.text)}.css`, code }
    if (code.text) for (const { fileName } of owners) getOrCreate(sheets, fileName, () => []).push(sheet)
  }
  // A file that several components share counts once, as when it is injected.
  const inPage = new Set<string | undefined>()
  add(entries, name, sectionsOf(stylesIn(first, modules), inPage))
  const lazy = chunks
    .filter((chunk) => !first.includes(chunk))
    .map((chunk) => ({ chunk, sections: sectionsOf(stylesIn([chunk], modules), new Set(inPage)) }))
  const sharedIds = lazy.flatMap(({ sections }) => sections.flatMap(({ sharedId }) => sharedId ?? []))
  const repeated = new Set<unknown>(sharedIds.filter((id, index) => sharedIds.indexOf(id) !== index))
  for (const { chunk, sections } of lazy) {
    const stem = chunk.fileName.replace(/-[^-]*$/, '')
    const pending: Section[] = []
    for (const section of sections) {
      if (repeated.has(section.sharedId)) {
        // A second copy would override what came between, so each chunk links to the same file.
        add([chunk], stem, pending.splice(0))
        add([chunk], 'shared', [section])
      } else pending.push(section)
    }
    add([chunk], stem, pending)
  }
  return sheets
}

export const namesOf = (sheets: Stylesheet[] = []): string[] => sheets.map(({ fileName }) => fileName)

const PRELOAD = '__vueifyPreload'

/** Fills `sheets`, by the names that chunks have before they are hashed. */
export function chunksPlugin(
  styling: () => Styling | undefined,
  sheets: Map<string, Stylesheet[]>,
  job: Job,
): Plugin {
  let chunks: RenderedChunk[] | undefined
  return {
    name: 'vueify-next:chunks',
    async renderChunk(code, { fileName }, _options, meta) {
      if (!chunks) {
        chunks = Object.values(meta.chunks)
        const given = styling()
        for (const [name, sheet] of given ? stylesheetsOf(chunks, given, job) : []) sheets.set(name, sheet)
      }
      const chunk = chunks.find((one) => one.fileName === fileName)!
      const loaded = withImports([chunk, ...chunks.filter(({ isEntry }) => isEntry)], chunks)
      const text = new (await loadRolldown()).RolldownMagicString(code)
      let preloads = false
      for (const lazy of chunks.filter((one) => chunk.dynamicImports.includes(one.fileName))) {
        const needed = withImports([lazy], chunks, new Set(loaded))
        const files = needed.flatMap((one) => [one.fileName, ...namesOf(sheets.get(one.fileName))])
        if (files.length < 2) continue
        // The name holds Rolldown's placeholder for the hash, so the call cannot be a part of the user's strings.
        const call = `import(${literal(`./${lazy.fileName}`)})`
        text.replaceAll(call, `${PRELOAD}(${literal([...new Set(files)])}).then(() => ${call})`)
        preloads = true
      }
      if (preloads) {
        const { output } = job
        const preload = requireRuntime('preload', job.with({ output: { ...output, runtime: 'inlined' } }))
        text.append(`\nfunction ${PRELOAD}(names) { return ${preload}.preload(names.map(${URL_OF})) }`)
      }
      if (preloads || code.includes(URL_OF))
        text.append(`\nfunction ${URL_OF}(name) { return new URL(name, import.meta.url).href }`)
      if (/\brequire\b/.test(code))
        text.prepend(`var require = /* @__PURE__ */ ${outerRequire('globalThis.require')};\n`)
      return text.hasChanged() ? text : null
    },
  }
}
