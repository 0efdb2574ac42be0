// With `splitEntries`, an entry may be a stylesheet. As under Vite, the manifest then gives its CSS as its `file`.
import { isStylesheet } from '../compile/modules'
import type { Job } from '../project'
import { stemOf } from './entries'
import type { OutputFiles } from './output-files'
import { stylesheetOf } from './stylesheets'

/** Moves those entries to `files.stylesheetEntries`, and drops their empty chunks. */
export function takeStylesheetEntries(files: OutputFiles, job: Job): void {
  const imported = new Set(
    files.chunks.flatMap(({ imports, dynamicImports }) => [...imports, ...dynamicImports]),
  )
  for (const [file, chunk] of files.entries) {
    if (!isStylesheet(file)) continue
    const [sheet = stylesheetOf([], stemOf(file), job)] = files.stylesheets.get(chunk) ?? []
    files.stylesheetEntries.set(file, sheet)
    if (imported.has(chunk.fileName)) continue
    files.entries.delete(file)
    files.chunks = files.chunks.filter((other) => other !== chunk)
  }
}
