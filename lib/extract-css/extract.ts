// Collects the styles of each build, and writes the stylesheets before the bundle's stream ends.
import { getOrCreate, type Code } from '../base'
import {
  afterWalk,
  beforeStageEnds,
  bundlerWatcherOf,
  changeOutput,
  compiledModulesOf,
  onEachPipeline,
  outputOf,
  shortCutResolving,
  useKnownRequires,
} from '../browserify'
import type { Bundler, Row, StreamResult } from '../browserify'
import type { Requirement } from '../compile/javascript/requires'
import { copyAssets, type Job } from '../project'
import { realPath } from '../project/fs-queries'
import { pathOf, writeStylesheet, type Destination } from './destination'
import { hasNamePlaceholder, pathsOfEntries, rowsOfEntries } from './entries'
import { injectionOrder, requiredBy } from './injection-order'
import type { ExtractOptions } from './options'
import { canStayScss } from './scss'
import { joinSections, mergeSections, rawSections, sectionsOf } from './sections'

/** The modules that have styles, in the order of the cascade. */
export interface StyledModules {
  ofBundle(): StreamResult[]
  /** By the file of each entry. */
  ofEntries(): Map<string, StreamResult[]>
}

/** One stylesheet to write. */
interface Target {
  destination: Destination
  modules: StreamResult[]
  /** Set with `[name]`. */
  entry?: string
}

const styledModules = new WeakMap<Bundler, StyledModules>()

/** Overrides which modules' styles are extracted, and their order. After tree shaking, Browserify's rows do not tell. */
export function setStyledModules(bundler: Bundler, modules: StyledModules): void {
  styledModules.set(bundler, modules)
}

export function extractStyles(bundler: Bundler, options: ExtractOptions): void {
  const { raw, merge } = options
  changeOutput(bundler, {
    collectsStyles: true,
    steps: { canDeferScss: raw || merge ? canStayScss : undefined },
  })
  shortCutResolving(bundler)
  useKnownRequires(bundler)

  const results = compiledModulesOf(bundler)
  const realPaths = new Map<string, string>()
  const resultOf = ({ file }: Row) =>
    results.get(file) ?? results.get(getOrCreate(realPaths, file, () => realPath(file)))

  // module-deps also walks modules that another bundle provides. Those are dropped before the "dep" event.
  const bundledFiles = new Set<string>()
  bundler.on('dep', (row: Row) => bundledFiles.add(row.file))

  function findStyledModules(rows: Row[]): StyledModules {
    const bundled = rows.filter(({ file }) => bundledFiles.has(file))
    const compiledOf = (row: Row) => resultOf(row)?.compiled
    // A module that many entries reach is parsed once.
    const requirements = new Map<string, Requirement[]>()
    const requiresOf = (row: Row) =>
      getOrCreate(requirements, row.file, () => requiredBy(row, compiledOf(row)))
    const inOrder = (some: Row[]) => injectionOrder(some, compiledOf, requiresOf).map((row) => resultOf(row)!)
    return {
      ofBundle: () => inOrder(bundled),
      ofEntries: () => new Map([...rowsOfEntries(bundled)].map(([entry, own]) => [entry, inOrder(own)])),
    }
  }

  onEachPipeline(bundler, () => {
    bundledFiles.clear()
    let rows: Row[] = []
    afterWalk(bundler, (walked) => {
      rows = walked
    })
    // A failed build never reaches this stage, so the last good stylesheet stays.
    beforeStageEnds(bundler, 'wrap', () =>
      extract(bundler, styledModules.get(bundler) ?? findStyledModules(rows.splice(0)), options),
    )
  })
}

async function extract(bundler: Bundler, styled: StyledModules, options: ExtractOptions): Promise<void> {
  const targets = targetsOf(await options.destination(), styled)
  // All are compiled before any is written, so that an error in one leaves every file as it was.
  const sheets: Code[] = []
  for (const target of targets) sheets.push(await compileStylesheet(bundler, target, options))
  for (const [index, { destination, modules, entry }] of targets.entries()) {
    const hasSourceMap = !options.raw && modules.some(({ compiled }) => compiled.map)
    const path = await writeStylesheet(destination, sheets[index], hasSourceMap)
    bundler.emit('extract-css', path, sheets[index].text, ...(entry ? [entry] : []))
  }
}

function targetsOf(destination: Destination, styled: StyledModules): Target[] {
  if (!hasNamePlaceholder(destination)) return [{ destination, modules: styled.ofBundle() }]
  const byEntry = styled.ofEntries()
  const paths = pathsOfEntries(destination, [...byEntry.keys()])
  return [...byEntry].map(([entry, modules]) => ({ destination: paths.get(entry)!, modules, entry }))
}

async function compileStylesheet(bundler: Bundler, target: Target, options: ExtractOptions): Promise<Code> {
  const { raw, merge } = options
  const { modules } = target
  const sections = sectionsOf(modules.map(({ file, compiled }) => ({ file, styles: compiled.styles })))
  const needsSass = raw ? sections.length > 0 : merge && sections.some(({ form }) => form !== 'css')
  const { minifyCss } = outputOf(bundler).steps

  async function combine(job: Job): Promise<Code> {
    if (raw) return rawSections(sections, job)
    const css = needsSass ? await mergeSections(sections, job) : joinSections(sections)
    return minifyCss ? minifyCss(css, job) : css
  }

  const needsJob = needsSass || (!raw && minifyCss && modules.length > 0)
  return needsJob ? runAndWatch(bundler, target, combine) : joinSections(sections)
}

/** Runs a job for a stylesheet, and has the files that it reads watched, even if it fails. */
async function runAndWatch(
  bundler: Bundler,
  { destination, modules, entry = '' }: Target,
  combine: (job: Job) => Promise<Code>,
): Promise<Code> {
  const [{ project }] = modules
  const disk = project.openDisk()
  const task = async (job: Job) => {
    const css = await combine(job)
    copyAssets(job)
    return css
  }
  try {
    return await project.run(pathOf(destination), task, outputOf(bundler), disk)
  } finally {
    bundlerWatcherOf(bundler).watchStep(`extract-css ${entry}`, disk)
  }
}
