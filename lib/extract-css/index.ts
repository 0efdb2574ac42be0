import { PassThrough } from 'node:stream'
import through from 'through2'
import { getOrCreate, type Code, type CompileError } from '../base'
import { copyAssets, type Job, type Project } from '../project'
import { realPath } from '../project/fs-queries'
import { injectionOrder, type Row } from './injection-order'
import { pathOf, writeStylesheet, type Destination } from './destination'
import { canStayScss } from './scss'
import { joinSections, mergeSections, rawSections, sectionsOf } from './sections'
import { addStage, changeOutput, onEachPipeline, outputOf, shortCutResolving } from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { ownModulesOf } from '../browserify/compiled-modules'
import { skipParsing } from '../browserify/known-requires'

export interface Extraction {
  /** Asked once for each bundle. */
  destination(): Promise<Destination>
  raw: boolean
  merge: boolean
  /** Writes no file if there are no styles. */
  skipsEmpty?: boolean
}

export function extractStyles(bundler: Bundler, { raw, merge, ...out }: Extraction): void {
  changeOutput(bundler, {
    collectsStyles: true,
    steps: { canDeferScss: raw || merge ? canStayScss : undefined },
  })
  shortCutResolving(bundler)
  skipParsing(bundler)

  const own = ownModulesOf(bundler)
  const { results } = own
  const realPaths = new Map<string, string>()
  const resultOf = ({ file }: Row) =>
    results.get(file) ?? results.get(getOrCreate(realPaths, file, () => realPath(file)))

  onEachPipeline(bundler, () => {
    const rows: Row[] = []
    const collect: through.TransformFunction = (row: Row, _encoding, next) => {
      // A copy, because later stages rewrite rows in place.
      rows.push({ ...row, deps: { ...row.deps } })
      next(null, row)
    }
    // The bundle does not end until this has, and a failed build never gets here.
    const write = (done: () => void): void => {
      const finish = (error?: unknown) => process.nextTick(done, error)
      extract(rows.splice(0)).then(finish, finish)
    }
    addStage(bundler, 'deps', through.obj(collect))
    addStage(bundler, 'wrap', new PassThrough({ flush: write }))
  })

  // A module that another bundle provides is walked, and dropped before this event.
  const bundled = new Set<string>()
  bundler.on('dep', (row: Row) => bundled.add(row.file))
  onEachPipeline(bundler, () => bundled.clear())

  async function extract(rows: Row[]): Promise<void> {
    const inBundle = rows.filter(({ file }) => bundled.has(file))
    const modules =
      own.styled ?? injectionOrder(inBundle, (row) => resultOf(row)?.compiled).map((row) => resultOf(row)!)
    const sections = sectionsOf(modules.map(({ file, compiled }) => ({ file, styles: compiled.styles })))
    const destination = await out.destination()
    const needsSass = raw ? sections.length > 0 : merge && sections.some(({ form }) => form !== 'css')
    const { minifyCss } = outputOf(bundler)!.steps
    const build = async (job: Job) => {
      const code = needsSass
        ? await (raw ? rawSections : mergeSections)(sections, job)
        : joinSections(sections)
      return minifyCss && !raw ? minifyCss(code, job) : code
    }
    const needsJob = needsSass || (minifyCss && modules.length > 0)
    const css = needsJob ? await run(build, pathOf(destination), modules[0].project) : joinSections(sections)
    if (out.skipsEmpty && !css.text) {
      bundler.emit('extract-css', undefined, '')
      return
    }
    const path = await writeStylesheet(destination, css, !raw && modules.some(({ compiled }) => compiled.map))
    bundler.emit('extract-css', path, css.text)
  }

  async function run(build: (job: Job) => Promise<Code>, output: string, project: Project): Promise<Code> {
    const watch = (paths: Iterable<string>) => [...paths].forEach((path) => bundler.emit('file', path))
    const task = async (job: Job) => {
      const code = await build(job)
      copyAssets(job)
      watch(job.dependencies)
      return code
    }
    return project.run(output, task, outputOf(bundler)).catch((error: CompileError) => {
      watch(error.dependencies)
      throw error
    })
  }
}
