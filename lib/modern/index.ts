import { builtinModules } from 'node:module'
import type { Duplex } from 'node:stream'
import through from 'through2'
import { attempt, generated, parseScript } from '../base'
import type { Job, Options } from '../project'
import { type Compiler } from '../compile/component'
import { compilerForResource, isScript } from '../compile/modules'
import { Compilers } from './compilers'
import { publicVariables } from './env'
import { linksOf } from './missing-exports'
import { interopRequire } from './resolve'
import { constants, isPrebuiltVue } from './scripts'
import { isVirtual } from './virtual'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { checkLinks } from './link-check'
import { ownModulesOf } from '../browserify/compiled-modules'
import { skipParsing } from '../browserify/known-requires'
import { PluginHost } from '../vite-plugins/lifecycle'
import { addResolver } from './browserify-resolver'
import { bytesIfUnchanged, compilingStream, componentStream } from '../browserify/stream'
import { workerBundler } from './workers'

/** What `plugins/optimize` builds on. */
export interface Modern {
  /** Our transform, for a file that has no other. */
  transformAlone(file: string): Duplex
  /** Adds this plugin to the bundler of a worker. */
  prepareWorker(inner: Bundler, job: Job): void
}

const modernized = new WeakMap<Bundler, Modern>()

export function modernize(bundler: Bundler, options: Options): Modern {
  if (host.outputOf(bundler)?.setup.options) {
    host.changeOutput(bundler, { setup: { options } })
    return modernized.get(bundler)!
  }
  const flags = host.flagsOf(bundler)
  const bundleWorker = workerBundler(bundler, (inner, job) => {
    modern.prepareWorker(inner, job)
    // A worker is part of the page's build, and shares its plugins.
    host.changeOutput(inner, { setup: { configure: host.outputOf(bundler)!.setup.configure } })
  })
  const { compile, rewrite } = new Compilers(bundleWorker)
  host.changeOutput(bundler, {
    vue: 'project',
    topLevelAwait: 'wrapped',
    hasViteInterop: true,
    expandsGlobs: true,
    steps: { rewrite, env: publicVariables, constants, linkRequire: interopRequire, linksOf },
    setup: { options, defaults: { assets: true } },
  })
  new PluginHost(bundler)

  addResolver(bundler, ownModulesOf(bundler).dependOn)
  const modern: Modern = {
    transformAlone: addTransforms(bundler, compile),
    prepareWorker: (inner) => modernize(inner, { ...host.outputOf(bundler)!.setup.options, hot: false }),
  }
  modernized.set(bundler, modern)
  // Vue's browser builds mention `process` and `global` without needing them, and are slow to search.
  host.skipGlobals(bundler, isPrebuiltVue)
  host.shortCutResolving(bundler)
  host.allowModulesWithoutFiles(bundler, isVirtual)
  skipParsing(bundler)
  checkLinks(bundler)
  if (flags.builtins === false) for (const name of builtinModules) bundler.exclude(`node:${name}`)
  return modern
}

function addTransforms(bundler: Bundler, compile: Compiler): Modern['transformAlone'] {
  const options = { _flags: host.flagsOf(bundler) }

  function compileCode(file: string): Duplex | undefined {
    if (isVirtual(file)) return undefined
    if (file.endsWith('.vue')) return componentStream(file, options, compile)
    return isScript(file) && !host.isUnparsed(bundler, file)
      ? compilingStream(file, options, compile)
      : undefined
  }

  function compileOther(file: string): Duplex {
    if (isVirtual(file)) return compilingStream(file, options, compile)
    if (/\.(?:json|vue)$/.test(file) || (host.isUnparsed(bundler, file) && !compilerForResource(file)))
      return through()
    // A later transform, such as tsify, may have read a script afresh. Any other file is left to one that took it.
    const isDone = (content: Buffer) =>
      isScript(file) ? !isEsModule(content) : !bytesIfUnchanged(file, content)
    return compilingStream(file, options, compile, isDone)
  }

  // The app's own code is compiled in turn, so that later transforms get CommonJS that they can parse.
  // Browserify runs global transforms last, and makes all the streams for one file in one go.
  let compiledInTurn: string | undefined
  const compileInTurn = (file: string): Duplex => {
    compiledInTurn = file
    return compileCode(file) ?? through()
  }
  const compileRest = (file: string): Duplex => {
    const code = compiledInTurn === file ? undefined : compileCode(file)
    compiledInTurn = undefined
    return code ?? compileOther(file)
  }
  host.addTransform(bundler, compileInTurn, {})
  host.addTransform(bundler, compileRest, { global: true })
  host.shortCutTransforms(bundler, compileRest, isVirtual)
  return (file) => compileCode(file) ?? compileOther(file)
}

function isEsModule(content: Buffer): boolean {
  const code = generated(content.toString())
  const parse = () => parseScript({ code, lang: 'js' }, '').module.hasModuleSyntax
  return /\b(?:import|export)\b/.test(code.text) && Boolean(attempt(parse))
}
