// Collects the styles of each build, and writes the stylesheet before the bundle's stream ends.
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
import { copyAssets, type Job, type Project } from '../project'
import { realPath } from '../project/fs-queries'
import { pathOf, writeStylesheet } from './destination'
import { injectionOrder } from './injection-order'
import type { ExtractOptions } from './options'
import { canStayScss } from './scss'
import { joinSections, mergeSections, rawSections, sectionsOf } from './sections'

const styledModules = new WeakMap<Bundler, StreamResult[]>()

/** Overrides which modules' styles are extracted, and their order. After tree shaking, Browserify's rows do not tell. */
export function setStyledModules(bundler: Bundler, modules: StreamResult[]): void {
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

  function findStyledModules(rows: Row[]): StreamResult[] {
    const bundled = rows.filter(({ file }) => bundledFiles.has(file))
    return injectionOrder(bundled, (row) => resultOf(row)?.compiled).map((row) => resultOf(row)!)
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

async function extract(bundler: Bundler, modules: StreamResult[], options: ExtractOptions): Promise<void> {
  const { raw, merge } = options
  const sections = sectionsOf(modules.map(({ file, compiled }) => ({ file, styles: compiled.styles })))
  const destination = await options.destination()
  const needsSass = raw ? sections.length > 0 : merge && sections.some(({ form }) => form !== 'css')
  const { minifyCss } = outputOf(bundler).steps

  async function combine(job: Job): Promise<Code> {
    if (raw) return rawSections(sections, job)
    const css = needsSass ? await mergeSections(sections, job) : joinSections(sections)
    return minifyCss ? minifyCss(css, job) : css
  }

  const needsJob = needsSass || (!raw && minifyCss && modules.length > 0)
  const css = needsJob
    ? await runAndWatch(bundler, modules[0].project, pathOf(destination), combine)
    : joinSections(sections)
  const hasSourceMap = !raw && modules.some(({ compiled }) => compiled.map)
  const path = await writeStylesheet(destination, css, hasSourceMap)
  bundler.emit('extract-css', path, css.text)
}

/** Runs a job for the stylesheet at `path`, and has the files that it reads watched, even if it fails. */
async function runAndWatch(
  bundler: Bundler,
  project: Project,
  path: string,
  combine: (job: Job) => Promise<Code>,
): Promise<Code> {
  const disk = project.openDisk()
  const task = async (job: Job) => {
    const css = await combine(job)
    copyAssets(job)
    return css
  }
  try {
    return await project.run(path, task, outputOf(bundler), disk)
  } finally {
    bundlerWatcherOf(bundler).watchStep('extract-css', disk)
  }
}
