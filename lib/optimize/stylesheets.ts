// CSS code splitting: decides which styles survive tree shaking, and which stylesheet each goes into.
import { basename } from 'node:path'
import type { RenderedChunk } from 'rolldown'
import { getOrCreate, hash } from '../base'
import { GLOBAL_STYLES } from '../compile/emit/linked'
import { joinSections, sectionsOf, type Section, type StyledModule } from '../extract-css'
import type { Job } from '../project'
import { sanitizeFileName } from './formats'
import type { OutputSite } from './options'
import { withImports, type CssFile } from './output-files'
import { COMMON_JS, ES_MODULE, fileOfId, kindOfId } from '../rolldown'

/** The styles that belong to some chunks. Of a component that was tree-shaken, only the global styles stay. */
export function stylesIn(chunks: RenderedChunk[], styled: StyledModule[]): StyledModule[] {
  const used = new Set<string>()
  const imported = new Set<string>()
  for (const [id, rendered] of chunks.flatMap(({ modules }) => Object.entries(modules))) {
    const kind = kindOfId(id)
    if (kind === COMMON_JS || (kind === ES_MODULE && rendered.renderedLength > 0)) used.add(fileOfId(id))
    else if (kind?.startsWith(GLOBAL_STYLES)) imported.add(fileOfId(id))
  }
  return styled.flatMap(({ file, styles }) => {
    if (used.has(file)) return { file, styles }
    return imported.has(file) ? { file, styles: styles.filter(({ isLocal }) => !isLocal) } : []
  })
}

/**
 * The stylesheets of each chunk, by its file name. All chunks that the page loads at the start share one,
 * so that the cascade does not depend on how the code was split. Each lazy chunk has its own.
 */
export function splitStylesheets(
  chunks: RenderedChunk[],
  styled: StyledModule[],
  site: OutputSite,
  job: Job,
): Map<string, CssFile[]> {
  const sheets = new Map<string, CssFile[]>()
  function addSheet(owners: RenderedChunk[], stem: string, sections: Section[]): void {
    const joined = joinSections(sections)
    const code = job.output.steps.minifyCss?.(joined, job) ?? joined
    const sheet = { fileName: `${stem}-${hash(code.text)}.css`, code }
    if (code.text) for (const { fileName } of owners) getOrCreate(sheets, fileName, () => []).push(sheet)
  }

  const entries = chunks.filter(({ isEntry }) => isEntry)
  const initial = site.cssCodeSplit ? withImports(entries, chunks) : chunks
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
