import { builtinModules } from 'node:module'
import { dirname, join } from 'node:path'
import type { Duplex } from 'node:stream'
import through from 'through2'
import { attempt, own } from '../../base'
import { packageOf, type Job, type Options } from '../../build'
import { component, withInlineMap, type Compiled } from '../../compile/component'
import { findRequires, liveOnly } from '../../compile/javascript/requires'
import { compilerForResource, isScript } from '../../compile/modules'
import { interopRequire, resolveModule } from '../../bundle/modern/resolve'
import { constants, script, withRequires } from '../../bundle/modern/scripts'
import * as host from './bundler'
import type { Bundler, Importer, Resolve } from './bundler'
import { extendGuard } from './module-cache'
import { bytesIfUnchanged, compilingStream, componentStream, projectFor } from './stream'

export function modernize(bundler: Bundler, options: Options): void {
  const isAdded = host.outputOf(bundler)?.options !== undefined
  const defaults = { assets: true }
  host.changeOutput(bundler, { options, defaults, vue: 'project', constants, linkRequire: interopRequire })
  if (isAdded) return
  const flags = host.flagsOf(bundler)
  bundler.on('bundle', () => projectFor({ _flags: flags }).startBuild())

  addTransforms(bundler)
  host.replaceResolver(bundler, (original) => resolver(bundler, original))
  // Vue's browser builds mention `process` and `global` without needing them, and are slow to search.
  host.skipGlobals(bundler, (file) => /[\\/]vue(?:\.runtime)?\.esm-browser(?:\.prod)?\.js$/.test(file))
  host.shortCutLinks(bundler)
  skipParsing(bundler)
  if (flags.builtins === false) for (const name of builtinModules) bundler.exclude(`node:${name}`)
}

function addTransforms(bundler: Bundler): void {
  const options = { _flags: host.flagsOf(bundler) }

  function compileCode(file: string): Duplex | undefined {
    if (file.endsWith('.vue')) return componentStream(file, options, withRequires(component))
    if (!isScript(file) || host.isUnparsed(bundler, file)) return undefined
    return compilingStream(file, options, withRequires(script))
  }

  function compileResource(file: string): Duplex | undefined {
    const compiler = compilerForResource(file)
    // Another transform that has turned the file into JavaScript keeps it.
    const isTaken = (content: Buffer) => !bytesIfUnchanged(file, content)
    return compiler && compilingStream(file, options, withRequires(compiler), isTaken)
  }

  // The app's own code is compiled in turn, so that later transforms get CommonJS that they can parse.
  // Browserify runs global transforms last, and makes all the streams for one file in one go.
  let compiledInTurn: string | undefined
  const compileInTurn = (file: string): Duplex => compileCode((compiledInTurn = file)) ?? through()
  const compileRest = (file: string): Duplex => {
    const code = compiledInTurn === file ? undefined : compileCode(file)
    compiledInTurn = undefined
    return code ?? compileResource(file) ?? through()
  }
  host.addTransform(bundler, compileInTurn, {})
  host.addTransform(bundler, compileRest, { global: true })
  host.shortCutTransforms(bundler, [compileInTurn, compileRest], compileRest)
}

function resolver(bundler: Bundler, original: Resolve): Resolve {
  const flags = host.flagsOf(bundler)
  const { browserField, cache } = flags
  const project = projectFor({ _flags: flags })
  const announced = new Set<string>()
  host.onEachPipeline(bundler, () => announced.clear())

  function lookUp(request: string, importer: Importer, job: Job) {
    const { path, error } = resolveModule(request, importer.filename, { ...importer, browserField }, job)
    const owner = path ? packageOf(dirname(path), job) : undefined
    const manifest =
      owner && importer.packageFilter?.({ ...owner.manifest }, join(owner.folder, 'package.json'))
    // Its `imports` and `browser` have a say too.
    if (cache) packageOf(job.folder, job)
    return { path, manifest, error }
  }

  /** A cached module keeps what its imports resolved to, so it depends on whatever decided that. */
  function find(request: string, importer: Importer) {
    const disk = project.openDisk()
    const task = (job: Job) => lookUp(request, importer, job)
    const found = project.run(importer.filename, task, host.outputOf(bundler), disk)
    if (!cache) return found
    return found.finally(() => {
      extendGuard(cache, importer.filename, disk.files)
      for (const path of disk.watched)
        if (!announced.has(path) && announced.add(path)) bundler.emit('file', path)
    })
  }

  return (written, importer, done) => {
    const request = written.replace(/^node:/, '')
    // Browserify's resolver knows the shims for built-ins, and `browser` entries that are false.
    const fallBack = () => original(request, importer, done)
    if (own(importer.modules, request)) return fallBack()
    find(request, importer).then(
      ({ path, manifest, error = '' }) => {
        if (path) process.nextTick(done, null, path, manifest)
        else if (/is not (?:exported|defined)/.test(error)) process.nextTick(done, new Error(error))
        else process.nextTick(fallBack)
      },
      // A broken config is reported, with its place, by the transform of the file that this finds.
      () => process.nextTick(fallBack),
    )
  }
}

/** Our parser is faster than Browserify's, has often been through the source already, and skips dead branches. */
function skipParsing(bundler: Bundler): void {
  const known = new Map<string, Compiled['requires']>()
  host.onEachPipeline(bundler, () => known.clear())
  host.onResult(bundler, ({ compiled }) => known.set(withInlineMap(compiled), compiled.requires))
  host.shortCutParsing(bundler, (source) => {
    const parse = () => (source.includes('require') ? liveOnly(findRequires(source, '')) : undefined)
    const requires = known.get(source) ?? attempt(parse)
    known.delete(source)
    return requires?.map(({ request }) => request)
  })
}
