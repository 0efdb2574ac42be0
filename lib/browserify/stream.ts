// The transform's stream: it collects one file, compiles it, and reports the files that were read.
import type { Transform } from 'node:stream'
import through from 'through2'
import { getOrCreate, nextBatch, type CompileError } from '../base'
import { Disk, Project, compileWithCache, type Asset, type Job, type Output, type Settings } from '../project'
import { newTick } from '../project/fs-queries'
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
import type { Recorder } from './watch/recorder'

/** What Browserify adds to a transform's options. Some callers pass no `_flags`. */
export interface TransformOptions {
  _flags?: { basedir?: string; debug?: boolean; cache?: ModuleCache }
}

export interface CompilingStream extends Transform {
  vueify: true
  /** Set by our plugins when Browserify announces the stream, before any data arrives. */
  output?: Output
  /** Set like `output`. Keeps the record of what the module was made from. */
  recorder?: Recorder
  /** Used in the place of `output` when no other transform will read the result. */
  finalOutput?: Output
  /** Set like `output`. Returns an earlier result that is still right for this content and job. */
  findResult?(content: Buffer, job: Job): CompileResult | undefined
  /** Set like `output`. Gets the result, for a later `findResult`. */
  keepResult?(content: Buffer, result: CompileResult): void
}

export interface CompileResult {
  job: Job
  compiled: CompiledModule
}

/** The argument of a stream's `vueify-result` event. */
export interface StreamResult {
  /** The real path. */
  file: string
  /** The text that was compiled. */
  content: Buffer
  compiled: CompiledModule
  project: Project
  settings: Settings
  /** The files that were copied to `assets.outDir` for this module. */
  assets: Asset[]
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

/** Content for which `passesThrough` returns true is not compiled. */
export function compilingStream(
  file: string,
  options: TransformOptions,
  compile: Compiler,
  passesThrough?: (content: Buffer) => boolean,
): CompilingStream {
  const project = projectFor(options)
  const disk = project.openDisk()
  const startedAt = newTick()
  const chunks: Buffer[] = []
  const collect: through.TransformFunction = (chunk: Buffer, _encoding, next) => {
    chunks.push(chunk)
    next()
  }
  const stream: CompilingStream = Object.assign(through(collect, finish), { vueify: true as const })

  async function run(content: Buffer): Promise<CompileResult> {
    // The files of one batch share one check that the config and the tools are unchanged.
    await nextBatch()
    async function task(job: Job): Promise<CompileResult> {
      const earlier = stream.findResult?.(content, job)
      if (earlier) {
        disk.include(earlier.job.disk)
        return earlier
      }
      const compiled = await compile(content, job.with({ output: stream.finalOutput ?? job.output }))
      stream.keepResult?.(content, { job, compiled })
      return { job, compiled }
    }
    return project.run(file, task, stream.output, disk)
  }

  const recorder = () => stream.recorder ?? recorderFor(options)

  function report(dependencies: string[], compiled?: CompiledModule): void {
    const withheld = recorder()?.filesToWithhold?.(disk) ?? []
    for (const path of dependencies) if (!withheld.includes(path)) stream.emit('file', path)
    emitCompilerEvents(file, dependencies, compiled)
  }

  function record(content: Buffer, code?: string, isPrivate = false): void {
    recorder()?.addCompile({ file, content, disk, startedAt, code, isPrivate, stream })
  }

  function succeed(content: Buffer, job: Job, compiled: CompiledModule, done: Done): void {
    const code = withInlineMap(compiled)
    const hasStyles = compiled.styles.length > 0
    report(job.dependencies, compiled)
    record(content, code, job.output.collectsStyles && hasStyles)
    if (hasStyles) stream.emit('vueify-style', { file, style: joinStyles(compiled.styles) })
    const { settings } = job
    stream.emit('vueify-result', {
      file: job.file,
      content,
      compiled,
      project,
      settings,
      assets: job.assets,
      compileAgain: (output, sourceMap = settings.sourceMap) => {
        const task = (again: Job) =>
          compile(content, again.with({ output, settings: { ...settings, sourceMap } }))
        return project.run(file, task, stream.output)
      },
    } satisfies StreamResult)
    stream.push(code)
    done()
  }

  /** Reports the files before the error, so that a watcher notices the fix. */
  function fail(content: Buffer, error: CompileError, done: Done): void {
    report(error.dependencies)
    record(content)
    done(error)
  }

  function finish(done: Done): void {
    const received = Buffer.concat(chunks.splice(0))
    if (passesThrough?.(received)) {
      stream.push(received)
      return done()
    }
    stream.emit('file', file)
    const content = originalBytes(file, received)
    // Both run outside the promise chain, which would swallow what the bundler's listeners throw.
    run(content).then(
      ({ job, compiled }) => process.nextTick(succeed, content, job, compiled, done),
      (error) => process.nextTick(fail, content, error, done),
    )
  }
  return stream
}

/** The recorder of a transform that runs without our plugins. Undefined unless the bundler keeps modules in a cache. */
export function recorderFor({ _flags: { cache, basedir } = {} }: TransformOptions): Recorder | undefined {
  if (!cache) return undefined
  const { transformWatcherOf } =
    require('./watch/transform-watcher') as typeof import('./watch/transform-watcher')
  return transformWatcherOf(cache, basedir)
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
