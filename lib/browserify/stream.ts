// The transform's stream: it collects one file, compiles it, and reports the files that were read.
import type { Transform } from 'node:stream'
import through from 'through2'
import { getOrCreate, nextBatch, type CompileError } from '../base'
import { Disk, Project, compileWithCache, type Job, type Output, type Settings } from '../project'
import { hashOfContent, isUpToDate, newTick, type Input } from '../project/fs-queries'
import { joinStyles } from '../compile/blocks/style'
import {
  compileComponent,
  withInlineMap,
  withRequires,
  type CompiledModule,
  type Compiler,
} from '../compile/component'
import { DRAFT } from '../compile/emit/module'
import type { ModuleCache } from './bundler'
import { emitCompilerEvents, compiler } from './compiler-object'
import { guardModule } from './module-cache'

/** What Browserify adds to a transform's options. Some callers pass no `_flags`. */
export interface TransformOptions {
  _flags?: { basedir?: string; debug?: boolean; cache?: ModuleCache }
}

export interface CompilingStream extends Transform {
  vueify: true
  /** Set by our plugins when Browserify announces the stream, before any data arrives. */
  output?: Output
  /** Used in the place of `output` when no other transform will read the result. */
  finalOutput?: Output
}

/** The argument of a stream's `vueify-result` event. */
export interface StreamResult {
  /** The real path. */
  file: string
  compiled: CompiledModule
  /** The files and folders that went into the module. Empty unless the bundler has a `cache`. */
  files: Input[]
  project: Project
  settings: Settings
  /** The files that were copied to `assets.outDir` for this module. */
  assets: string[]
  /** Compiles the same text for another output, with a source map if asked. */
  compileAgain(output: Output, sourceMap?: boolean): Promise<CompiledModule>
}

type Done = (error?: Error) => void

const projects = new WeakMap<object, Project>()
const NO_FLAGS = {}

/**
 * One project per options object, which Browserify reuses for all files. A transform named in a package.json
 * gets a new object for each file, so a transform without options of its own is keyed by the bundler's flags.
 */
export function projectFor(options: TransformOptions): Project {
  const hasOwnOptions = Object.keys(options).some((key) => !['_flags', 'global'].includes(key))
  const { basedir, debug } = options._flags ?? {}
  const layers = (output: Output) => [compiler.options, output.setup.options, options]
  const key = hasOwnOptions ? options : (options._flags ?? NO_FLAGS)
  return getOrCreate(projects, key, () => new Project({ basedir, debug, layers }))
}

/** The stream for a `.vue` file. */
export function componentStream(
  file: string,
  options: TransformOptions,
  compile: Compiler = (content, job) =>
    compileWithCache(
      job.output.collectsStyles ? withRequires(compileComponent) : compileComponent,
      content,
      job,
    ),
): CompilingStream {
  return compilingStream(file, options, compile, isCompiled)
}

/** Whether the content is already compiled, by us or by vueify 9, as when the transform is registered twice. */
function isCompiled(content: Buffer): boolean {
  return (
    [DRAFT, '__vue__options__'].some((mark) => content.includes(mark)) && !/^\s*</.test(content.toString())
  )
}

/** Limits the retries, because a tool may rewrite one of its own inputs each time it runs. */
const MAX_ATTEMPTS = 3

/** Content for which `passesThrough` returns true is not compiled. */
export function compilingStream(
  file: string,
  options: TransformOptions,
  compile: Compiler,
  passesThrough?: (content: Buffer) => boolean,
): CompilingStream {
  const project = projectFor(options)
  const cache = options._flags?.cache
  // One records the file itself, the other what compiling it reads. Both are opened before Browserify reads
  // the file, so that an edit after that shows.
  const sourceDisk = project.openDisk()
  const compileDisk = project.openDisk()
  const chunks: Buffer[] = []
  const collect: through.TransformFunction = (chunk: Buffer, _encoding, next) => {
    chunks.push(chunk)
    next()
  }
  const stream: CompilingStream = Object.assign(through(collect, finish), { vueify: true as const })

  function report(dependencies: string[], compiled?: CompiledModule): void {
    for (const path of dependencies) stream.emit('file', path)
    emitCompilerEvents(file, dependencies, compiled)
  }

  /** Compiles again if an input changed meanwhile, because watchify is not yet watching that file. */
  async function attempt(
    content: Buffer,
    disk: Disk,
    count = 1,
  ): Promise<{ job: Job; compiled: CompiledModule }> {
    // The files of one batch share one check that the config and the tools are unchanged.
    await nextBatch()
    const task = async (job: Job) => ({
      job,
      compiled: await compile(content, job.with({ output: stream.finalOutput ?? job.output })),
    })
    const result = project.run(file, task, stream.output, disk)
    await result.catch(() => {})
    if (!cache || count === MAX_ATTEMPTS) return result
    const since = newTick()
    const isSound = disk.files.every((input) => !input.watched || isUpToDate(input, since))
    return isSound ? result : attempt(content, new Disk(), count + 1)
  }

  function succeed(content: Buffer, job: Job, compiled: CompiledModule, done: Done): void {
    report(job.dependencies, compiled)
    if (compiled.styles.length > 0) stream.emit('vueify-style', { file, style: joinStyles(compiled.styles) })
    const files = cache ? [...sourceDisk.files, ...job.disk.files] : []
    if (cache) guardModule(cache, job.file, files, job.output.collectsStyles && compiled.styles.length > 0)
    const { settings } = job
    stream.emit('vueify-result', {
      file: job.file,
      compiled,
      files,
      project,
      settings,
      assets: [...job.assets.keys()],
      compileAgain: (output, sourceMap = settings.sourceMap) => {
        const task = (again: Job) =>
          compile(content, again.with({ output, settings: { ...settings, sourceMap } }))
        return project.run(file, task, stream.output)
      },
    } satisfies StreamResult)
    stream.push(withInlineMap(compiled))
    done()
  }

  /** Reports the files before the error, so that a watcher notices the fix. */
  function fail(error: CompileError, done: Done): void {
    report(error.dependencies)
    done(error)
  }

  function finish(done: Done): void {
    const content = Buffer.concat(chunks.splice(0))
    if (passesThrough?.(content)) {
      stream.push(content)
      return done()
    }
    stream.emit('file', file)
    if (cache) sourceDisk.depend(file)
    // An editor empties a file before it writes it. That can be too brief for the mtime to show.
    if (cache && content.length === 0 && new Disk().isFile(file))
      sourceDisk.include([{ query: 'content', path: file, detail: '', result: hashOfContent(content) }])
    const bytes = originalBytes(file, content)
    // Both run outside the promise chain, which would swallow what the bundler's listeners throw.
    attempt(bytes, compileDisk).then(
      ({ job, compiled }) => process.nextTick(succeed, bytes, job, compiled, done),
      (error) => process.nextTick(fail, error, done),
    )
  }
  return stream
}

/** Browserify reads every file as UTF-8, which destroys UTF-16 and images, and hides invalid text. */
function originalBytes(file: string, content: Buffer): Buffer {
  return (content.includes('\uFFFD') && bytesIfUnchanged(file, content)) || content
}

/** The file's bytes on the disk. Returns undefined if an earlier transform has changed the content. */
export function bytesIfUnchanged(file: string, content: Buffer): Buffer | undefined {
  const disk = new Disk()
  const bytes = disk.isFile(file) ? disk.readBytes(file) : undefined
  return bytes?.toString() === content.toString() ? bytes : undefined
}
