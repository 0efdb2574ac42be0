import { builtinModules } from 'node:module'
import { dirname, join } from 'node:path'
import type { Duplex } from 'node:stream'
import through from 'through2'
import * as host from '../lib/hosts/browserify/bundler'
import type { Bundler, Importer, Resolve } from '../lib/hosts/browserify/bundler'
import {
  bytesIfUnchanged,
  compilingStream,
  componentStream,
  projectFor,
} from '../lib/hosts/browserify/stream'
import { withInlineMap } from '../lib/compile/component'
import type { Options } from '../lib/build/config/options'
import { findRequires, liveOnly } from '../lib/compile/javascript/requires'
import { Job } from '../lib/build/job'
import { compilerForResource, isScript, script } from '../lib/compile/modules'
import { resolveModule } from '../lib/bundle/modern/resolve'
import { produce } from '../lib/compile/produce'
import type { Project, Wiring } from '../lib/build/project'
import { packageOf } from '../lib/build/resolve/packages'
import { own } from '../lib/base/util'

/** The transform for every `.vue` file, and what else Browserify lacks for an app of today. */
function modern(bundler: Bundler, options: Options = {}): void {
  const wiring = host.wiringOf(bundler)
  const isAdded = wiring.modern !== undefined
  wiring.modern = options
  if (isAdded) return
  const flags = host.flagsOf(bundler)
  const project = projectFor({ _flags: flags })
  host.onEachPipeline(bundler, () => project.startBuild())

  addTransforms(bundler, project)
  host.replaceResolver(bundler, (original) => resolver(bundler, project, wiring, original))
  skipParsing(bundler)
  if (flags.builtins === false) for (const name of builtinModules) bundler.exclude(`node:${name}`)
}

function addTransforms(bundler: Bundler, project: Project): void {
  function compileCode(file: string): Duplex | undefined {
    if (file.endsWith('.vue')) return componentStream(file, project)
    if (!isScript(file) || host.isUnparsed(bundler, file)) return undefined
    return compilingStream(
      file,
      project,
      () => false,
      (content, job) => produce(script, content, job),
    )
  }

  function compileResource(file: string): Duplex | undefined {
    const compiler = compilerForResource(file)
    // Another transform that has turned the file into JavaScript keeps it.
    const isTaken = (content: Buffer) => !bytesIfUnchanged(file, content)
    return (
      compiler && compilingStream(file, project, isTaken, (content, job) => produce(compiler, content, job))
    )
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
  // Vue's browser builds mention `process` and `global` without needing them, and are slow to search.
  const needsNoGlobals = (file: string) => /[\\/]vue(?:\.runtime)?\.esm-browser(?:\.prod)?\.js$/.test(file)
  host.shortCutTransforms(bundler, [compileInTurn, compileRest], compileRest, needsNoGlobals)
}

function resolver(bundler: Bundler, project: Project, wiring: Wiring, original: Resolve): Resolve {
  async function find(request: string, importer: Importer) {
    const job = new Job(await project.build(wiring), importer.filename)
    const { browserField } = host.flagsOf(bundler)
    const { path, error } = resolveModule(request, importer.filename, { ...importer, browserField }, job)
    const owner = path ? packageOf(dirname(path), job) : undefined
    const manifest =
      owner && importer.packageFilter?.({ ...owner.manifest }, join(owner.folder, 'package.json'))
    return { path, manifest, error }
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
  const known = new Map<string, string[]>()
  bundler.on('reset', () => known.clear())
  host.onResult(
    bundler,
    ({ compiled }) =>
      compiled.requires &&
      known.set(
        withInlineMap(compiled),
        compiled.requires.map(({ request }) => request),
      ),
  )
  host.shortCutParsing(bundler, (source) => {
    const requests = known.get(source)
    if (known.delete(source)) return requests
    try {
      return source.includes('require')
        ? liveOnly(findRequires(source, '')).map(({ request }) => request)
        : undefined
    } catch {
      return undefined
    }
  })
}

export = modern
