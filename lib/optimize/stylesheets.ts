// CSS code splitting: decides which styles survive tree shaking, and which stylesheet each goes into.
import { basename } from 'node:path'
import type { RenderedChunk } from 'rolldown'
import { getOrCreate, hash } from '../base'
import { GLOBAL_STYLES } from '../compile/emit/linked'
import { joinSections, sectionsOf, type Section, type StyledModule } from '../extract-css'
import type { Job } from '../project'
import { COMMON_JS, ES_MODULE, fileOfId, kindOfId } from '../rolldown'
import type { ChunkGraph } from './chunk-graph'
import { sanitizeFileName } from './formats'
import type { OutputSite } from './options'
import type { CssFile } from './output-files'

interface StyledFiles {
  /** Those whose code is in a chunk. */
  used: string[]
  /** Those whose global styles are. */
  imported: string[]
}

/** Cached, because a shared chunk is asked about for each page, and Rolldown is slow to hand over its modules. */
const filesByChunk = new WeakMap<RenderedChunk, StyledFiles>()

function filesIn(chunk: RenderedChunk): StyledFiles {
  const files: StyledFiles = { used: [], imported: [] }
  for (const [id, rendered] of Object.entries(chunk.modules)) {
    const kind = kindOfId(id)
    if (kind === COMMON_JS || (kind === ES_MODULE && rendered.renderedLength > 0))
      files.used.push(fileOfId(id))
    else if (kind?.startsWith(GLOBAL_STYLES)) files.imported.push(fileOfId(id))
  }
  return files
}

/** The styles that belong to some chunks. Of a component that was tree-shaken, only the global styles stay. */
export function stylesIn(chunks: RenderedChunk[], styled: StyledModule[]): StyledModule[] {
  const files = chunks.map((chunk) => getOrCreate(filesByChunk, chunk, () => filesIn(chunk)))
  const used = new Set(files.flatMap((one) => one.used))
  const imported = new Set(files.flatMap((one) => one.imported))
  return styled.flatMap(({ file, styles }) => {
    if (used.has(file)) return { file, styles }
    return imported.has(file) ? { file, styles: styles.filter(({ isLocal }) => !isLocal) } : []
  })
}

/** `salt` goes into the hash in its name, along with the text. */
export function stylesheetOf(sections: Section[], stem: string, job: Job, salt = ''): CssFile {
  const joined = joinSections(sections)
  const code = job.output.steps.minifyCss?.(joined, job) ?? joined
  return { fileName: `${stem}-${hash(salt + code.text)}.css`, code }
}

/**
 * For a site with `html`, the stylesheets of each chunk, by its file name. All chunks that the page loads at the start share one,
 * so that the cascade does not depend on how the code was split. Each lazy chunk has its own.
 */
export function splitStylesheets(
  graph: ChunkGraph,
  styled: StyledModule[],
  site: OutputSite,
  job: Job,
): Map<string, CssFile[]> {
  const sheets = new Map<string, CssFile[]>()
  function addSheet(owners: RenderedChunk[], stem: string, sections: Section[]): void {
    const sheet = stylesheetOf(sections, stem, job)
    if (sheet.code.text)
      for (const { fileName } of owners) getOrCreate(sheets, fileName, () => []).push(sheet)
  }

  const { chunks, entries } = graph
  const initial = site.cssCodeSplit ? graph.withImports(entries) : chunks
  // A stylesheet that several components share is kept once, as when it is injected.
  const sharedInInitial = new Set<string | undefined>()
  addSheet(entries, basename(site.html!, '.html'), sectionsOf(stylesIn(initial, styled), sharedInInitial))

  const lazy = chunks
    .filter((chunk) => !initial.includes(chunk))
    .map((chunk) => ({ chunk, sections: sectionsOf(stylesIn([chunk], styled), new Set(sharedInInitial)) }))
  const sharedIds = lazy.flatMap(({ sections }) => sections.flatMap(({ sharedId }) => sharedId ?? []))
  const inSeveralChunks = new Set<unknown>(sharedIds.filter((id, index) => sharedIds.indexOf(id) !== index))
  for (const { chunk, sections } of lazy) {
    // In `outDir` itself, wherever a plugin puts the chunk, because the URLs in the CSS may be relative to that folder.
    const stem = basename(sanitizeFileName(chunk.name))
    const pending: Section[] = []
    for (const section of sections) {
      if (inSeveralChunks.has(section.sharedId)) {
        // A second copy would override the rules loaded in between, so these chunks all link to one file.
        addSheet([chunk], stem, pending.splice(0))
        addSheet([chunk], 'shared', [section])
      } else pending.push(section)
    }
    addSheet([chunk], stem, pending)
  }
  return sheets
}
