import { readFileSync } from 'node:fs'
import type { Transform } from 'node:stream'
import through from 'through2'
import { joinStyles } from '../../compile/blocks/style'
import { withInlineMap } from '../../compile/component'
import type { Compiled } from '../../compile/component'
import { DRAFT } from '../../compile/emit/module'
import type { CompileError } from '../../base/error'
import { isFile } from '../../build/job'
import type { Job } from '../../build/job'
import { component, produce } from '../../compile/produce'
import { Project } from '../../build/project'
import type { Wiring } from '../../build/project'
import { getOrCreate } from '../../base/util'
import { announce, compiler } from '../vueify-9'

/** What Browserify adds to a transform's options. Either may be missing. */
export interface HostOptions {
  _flags?: { basedir?: string; debug?: boolean }
}

export interface CompilingStream extends Transform {
  vueify: true
  /** Set by our plugins when Browserify announces the stream, before any data arrives. */
  wiring?: Wiring
}

/** The argument of a stream's `vueify-result` event. */
export interface StreamResult {
  /** With links followed. */
  file: string
  compiled: Compiled
  project: Project
}

const projects = new WeakMap<object, Project>()
const NO_OPTIONS = {}

/** Browserify passes one options object for all files, except to a package.json transform without options. */
export function projectFor(options: HostOptions = NO_OPTIONS): Project {
  const hasOwnOptions = Object.keys(options).some((key) => !['_flags', 'global'].includes(key))
  const { basedir, debug } = options._flags ?? {}
  return getOrCreate(
    projects,
    hasOwnOptions ? options : (options._flags ?? NO_OPTIONS),
    () => new Project({ basedir, debug, layers: (wiring) => [compiler.options, wiring.modern, options] }),
  )
}

export function componentStream(file: string, project: Project): CompilingStream {
  return compilingStream(file, project, isCompiled, (content, job) => produce(component, content, job))
}

/** A transform that is registered twice sees its own output, or that of vueify 9. */
function isCompiled(content: Buffer): boolean {
  return (
    [DRAFT, '__vue__options__'].some((mark) => content.includes(mark)) && !/^\s*</.test(content.toString())
  )
}

/** Collects a file, compiles it and reports. */
export function compilingStream(
  file: string,
  project: Project,
  passesThrough: (content: Buffer) => boolean,
  compile: (content: Buffer, job: Job) => Promise<Compiled>,
): CompilingStream {
  const chunks: Buffer[] = []
  const collect: through.TransformFunction = (chunk: Buffer, _encoding, next) => {
    chunks.push(chunk)
    next()
  }
  const stream: CompilingStream = Object.assign(through(collect, finish), { vueify: true as const })

  function report(dependencies: string[], compiled?: Compiled): void {
    for (const path of dependencies) stream.emit('file', path)
    announce(file, dependencies, compiled)
  }

  function finish(done: (error?: Error) => void): void {
    const content = Buffer.concat(chunks.splice(0))
    if (passesThrough(content)) {
      stream.push(content)
      return done()
    }
    stream.emit('file', file)
    const task = async (job: Job) => ({ job, compiled: await compile(originalBytes(file, content), job) })
    // Answers leave the promise chain, which would swallow what the bundler's listeners throw.
    project.run(file, task, stream.wiring).then(
      ({ job, compiled }) =>
        process.nextTick(() => {
          report([...job.dependencies], compiled)
          if (compiled.styles.length > 0)
            stream.emit('vueify-style', { file, style: joinStyles(compiled.styles) })
          stream.emit('vueify-result', { file: job.file, compiled, project } satisfies StreamResult)
          stream.push(withInlineMap(compiled))
          done()
        }),
      (error: CompileError) =>
        process.nextTick(() => {
          // Before the error, so that a watcher sees the fix.
          report(error.dependencies)
          done(error)
        }),
    )
  }
  return stream
}

/** Browserify reads every file as UTF-8, which destroys UTF-16 and images, and hides invalid text. */
function originalBytes(file: string, content: Buffer): Buffer {
  return (content.includes('\uFFFD') && bytesIfUnchanged(file, content)) || content
}

/** The file's bytes, unless an earlier transform has rewritten it. */
export function bytesIfUnchanged(file: string, content: Buffer): Buffer | undefined {
  const bytes = isFile(file) ? readFileSync(file) : undefined
  return bytes?.toString() === content.toString() ? bytes : undefined
}
