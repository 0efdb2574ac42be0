// CSS code splitting for `splitEntries`. Each entry and each lazy chunk lists all the stylesheets that it needs, in
// the order that their styles have in development. Each style is in one file, which all who need it share.
//
//   cart   [reset, Button, Cart]          cart   [reset + Button] [Cart]
//   login  [reset, Button, Login]   ->    login  [reset + Button] [Login]
import { basename, extname } from 'node:path'
import type { RenderedChunk } from 'rolldown'
import { getOrCreate, relativePath } from '../base'
import type { Style } from '../compile/blocks/style'
import { sectionsOf, type Section } from '../extract-css'
import type { Job } from '../project'
import type { StyleOrder } from '../rolldown'
import type { ChunkGraph } from './chunk-graph'
import { sanitizeFileName } from './formats'
import type { OutputSite } from './options'
import type { CssFile } from './output-files'
import { stylesheetOf, stylesIn } from './stylesheets'

/** The sections that an entry or a lazy chunk needs, in order. A section is the same object wherever it stands. */
type Cascades = Map<RenderedChunk, Section[]>

/** The stylesheets of each entry and lazy chunk, by its file name. */
export function stylesheetsPerEntry(
  graph: ChunkGraph,
  order: StyleOrder,
  { cssCodeSplit }: OutputSite,
  job: Job,
): Map<string, CssFile[]> {
  const cascades = findCascades(graph, order, cssCodeSplit)
  const startsRun = cssCodeSplit ? findRunStarts([...cascades.values()]) : () => false
  const userCounts = new Map<Section, number>()
  for (const section of [...cascades.values()].flat())
    userCounts.set(section, (userCounts.get(section) ?? 0) + 1)

  function sheetOf(run: Section[], chunk: RenderedChunk): CssFile {
    const [{ file }] = run
    const isShared = cssCodeSplit && userCounts.get(run[0])! > 1
    const stem = basename(sanitizeFileName(isShared ? basename(file, extname(file)) : chunk.name))
    // Two runs with the same text need two names, or a page would link to only the first.
    return stylesheetOf(run, stem, job, relativePath(job.build.root, file))
  }

  const sheetsByStart = new Map<Section, CssFile>()
  const sheets = new Map<string, CssFile[]>()
  for (const [chunk, cascade] of cascades) {
    const files = cutIntoRuns(cascade, startsRun).map((run) =>
      cssCodeSplit ? getOrCreate(sheetsByStart, run[0], () => sheetOf(run, chunk)) : sheetOf(run, chunk),
    )
    sheets.set(chunk.fileName, files)
  }
  return sheets
}

function findCascades(graph: ChunkGraph, order: StyleOrder, cssCodeSplit: boolean): Cascades {
  const sections = new Map<Style | string, Section>()
  function cascadeOf(root: RenderedChunk): Section[] {
    // Rolldown gives a module no chunk of its own if it is also imported statically.
    const ids = root.facadeModuleId ? [root.facadeModuleId] : root.moduleIds.filter((id) => order.isLazy(id))
    const chunks = graph.withImports(cssCodeSplit ? [root] : [root, ...graph.lazyChunksOf(root)])
    const modules = stylesIn(chunks, order.reachedFrom(ids, { includesLazy: !cssCodeSplit }))
    const all = modules.flatMap(({ file, styles }) =>
      styles
        .filter(({ text, prelude }) => text.trim() || prelude.length > 0)
        .map((style) =>
          getOrCreate(sections, style.sharedId ?? style, () => sectionsOf([{ file, styles: [style] }])[0]),
        ),
    )
    return [...new Set(all)]
  }

  const cascades: Cascades = new Map(graph.entries.map((entry) => [entry, cascadeOf(entry)]))
  if (!cssCodeSplit) return cascades

  // A lazy chunk need not ask for what every page that can import it has loaded at the start.
  const loadedBefore = new Map<RenderedChunk, Set<Section>[]>()
  for (const entry of graph.entries) {
    const atStart = new Set(cascades.get(entry))
    for (const lazy of graph.lazyChunksOf(entry)) getOrCreate(loadedBefore, lazy, () => []).push(atStart)
  }
  for (const [lazy, pages] of loadedBefore) {
    if (lazy.isEntry) continue
    const isLoaded = (section: Section) => pages.every((atStart) => atStart.has(section))
    cascades.set(
      lazy,
      cascadeOf(lazy).filter((section) => !isLoaded(section)),
    )
  }
  return cascades
}

/** Two sections can share a file only if no cascade has either of them without the other right beside it. */
function findRunStarts(cascades: Section[][]): (section: Section) => boolean {
  type Neighbours = Map<Section | undefined, Set<Section | undefined>>
  const predecessors: Neighbours = new Map()
  const successors: Neighbours = new Map()
  for (const cascade of cascades) {
    cascade.forEach((section, index) => {
      getOrCreate(predecessors, section, () => new Set()).add(cascade[index - 1])
      getOrCreate(successors, section, () => new Set()).add(cascade[index + 1])
    })
  }
  return (section) => {
    const [previous, ...others] = predecessors.get(section)!
    return !previous || others.length > 0 || successors.get(previous)!.size > 1
  }
}

function cutIntoRuns(cascade: Section[], startsRun: (section: Section) => boolean): Section[][] {
  const runs: Section[][] = []
  for (const section of cascade) {
    if (runs.length === 0 || startsRun(section)) runs.push([])
    runs.at(-1)!.push(section)
  }
  return runs
}
