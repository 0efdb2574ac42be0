import through from 'through2'
import { addStage, onEachPipeline, onResult, wiringOf } from '../lib/hosts/browserify/bundler'
import type { Bundler, Row } from '../lib/hosts/browserify/bundler'
import type { StreamResult } from '../lib/hosts/browserify/stream'
import { CompileError } from '../lib/base/error'
import { injectionOrder } from '../lib/bundle/extract/order'
import { listenForErrors, pathOf, writeStylesheet } from '../lib/bundle/extract/output'
import type { Destination } from '../lib/bundle/extract/output'
import { joinSections, mergeSections, rawSections, sectionsOf } from '../lib/bundle/extract/stylesheet'
import type { Section } from '../lib/bundle/extract/stylesheet'
import type { Job } from '../lib/build/job'
import { copyAssets } from '../lib/compile/produce'
import type { Project } from '../lib/build/project'
import type { Code } from '../lib/base/code'
import { getOrCreate, isObject, realPath } from '../lib/base/util'

/** Sends the styles of a bundle to one file or stream, instead of into the page. */
function extractCss(bundler: Bundler, options: extractCss.Options | string = {}): void {
  const { out, raw, merge } = readOptions(options)
  const wiring = wiringOf(bundler)
  wiring.extract = raw || merge ? 'scss' : 'css'

  // Kept from build to build, since a watcher does not transform a cached module again.
  const results = new Map<string, StreamResult>()
  const realPaths = new Map<string, string>()
  const resultOf = ({ file }: Row) =>
    results.get(file) ?? results.get(getOrCreate(realPaths, file, () => realPath(file)))
  onResult(bundler, (result) => results.set(result.file, result))

  onEachPipeline(bundler, () => {
    const rows: Row[] = []
    const collect: through.TransformFunction = (row: Row, _encoding, next) => {
      // A copy, because later stages rewrite rows in place.
      rows.push({ ...row, deps: { ...row.deps } })
      next(null, row)
    }
    // The bundle does not end until this has, and a failed build never gets here.
    const write = (done: (error?: unknown) => void): void => {
      const finish = (error?: unknown) => process.nextTick(done, error)
      extract(rows.splice(0)).then(finish, finish)
    }
    addStage(bundler, 'deps', through.obj(collect))
    addStage(
      bundler,
      'wrap',
      through((chunk, _encoding, next) => next(null, chunk), write),
    )
  })

  // A module that another bundle provides is walked, and dropped before this event.
  const bundled = new Set<string>()
  bundler.on('dep', (row: Row) => bundled.add(row.file))
  bundler.on('reset', () => bundled.clear())

  async function extract(rows: Row[]): Promise<void> {
    const inBundle = rows.filter(({ file }) => bundled.has(file))
    const unseen = inBundle.find(
      (row) => !resultOf(row) && row.file.endsWith('.vue') && row.source.includes('__vueify__'),
    )
    if (unseen) {
      const reason =
        'Its styles cannot be extracted: this module came from the cache of another bundler or process.'
      throw new CompileError(reason, unseen.file)
    }
    const compiledAs = (row: Row) => resultOf(row)?.compiled
    const stylesFirst = (row: Row) =>
      compiledAs(row)?.styles.length ? compiledAs(row)?.stylesFirst : undefined
    // A later transform may have changed what a module requires.
    const requires = (row: Row) =>
      compiledAs(row)?.code === row.source ? compiledAs(row)?.requires : undefined
    const modules = injectionOrder(inBundle, stylesFirst, requires).map((row) => resultOf(row)!)
    const sections = sectionsOf(modules.map(({ file, compiled }) => ({ file, styles: compiled.styles })))
    const destination = checkDestination(typeof out === 'function' ? await out() : out)
    const needsSass = raw ? sections.length > 0 : merge && sections.some(({ form }) => form !== 'css')
    const css = needsSass
      ? await combine(sections, pathOf(destination), modules[0].project)
      : joinSections(sections)
    const path = await writeStylesheet(destination, css, !raw && modules.some(({ compiled }) => compiled.map))
    bundler.emit('extract-css', path, css.text)
  }

  async function combine(sections: Section[], output: string, project: Project): Promise<Code> {
    const watch = (paths: Iterable<string>) => [...paths].forEach((path) => bundler.emit('file', path))
    const task = async (job: Job) => {
      const code = await (raw ? rawSections : mergeSections)(sections, job)
      copyAssets(job)
      watch(job.dependencies)
      return code
    }
    return project.run(output, task, wiring).catch((error: CompileError) => {
      watch(error.dependencies)
      throw error
    })
  }
}

function readOptions(options: extractCss.Options | string) {
  const given: extractCss.Options & { _?: string[] } =
    typeof options === 'string' ? { out: options } : options
  // On the command line, a flag swallows the word after it: `--merge app.css`.
  const flags = [given.raw, given.merge] as unknown[]
  const stray = flags.find(
    (flag): flag is string => typeof flag === 'string' && !/^(?:true|false)$/.test(flag),
  )
  const out = given.out ?? given.o ?? given._?.[0] ?? stray ?? 'bundle.css'
  const [raw, merge] = flags.map((flag) => Boolean(flag) && flag !== 'false')
  const isScssFile = typeof out !== 'function' && pathOf(checkDestination(out)).endsWith('.scss')
  return { out, raw: raw || isScssFile, merge }
}

function checkDestination(out: unknown): Destination {
  if (typeof out === 'string' && out) return out
  if (isObject(out) && typeof out.write === 'function' && typeof out.end === 'function') {
    void listenForErrors(out as never)
    return out as never
  }
  throw new TypeError(
    'extract-css: "out" must be a path, an object with write() and end(), or a function that returns one.',
  )
}

declare namespace extractCss {
  export interface Options {
    /** `bundle.css` by default. In a path, `[hash]` becomes a hash of the content. */
    out?: Destination | (() => Destination | Promise<Destination>)
    /** Short for `out`. */
    o?: Options['out']
    /** Compiles all unscoped SCSS as one unit. */
    merge?: boolean
    /** Writes the combined SCSS instead of CSS. Implied by an `out` that ends in `.scss`. */
    raw?: boolean
  }
}

export = extractCss
