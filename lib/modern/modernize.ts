// Adds our resolver, our transforms and our fast paths through Browserify to a bundler.
import { builtinModules } from 'node:module'
import type { Duplex } from 'node:stream'
import {
  allowModulesWithoutFiles,
  changeOutput,
  compiledModulesOf,
  flagsOf,
  outputOf,
  projectOf,
  shortCutResolving,
  skipGlobals,
  useKnownRequires,
} from '../browserify'
import type { Bundler } from '../browserify'
import type { Compiler } from '../compile/component'
import type { Job, Options } from '../project'
import { addResolver } from './browserify-resolver'
import { createCompiler, rewriteScript } from './compilers'
import { publicVariables } from './env'
import { checkLinks } from './link-check'
import { importsAndExportsOf } from './missing-exports'
import { interopRequire } from './resolve'
import { definedConstants, isPrebuiltVue } from './scripts'
import { addTransforms } from './transforms'
import { isVirtual } from './virtual'
import { workerBundler } from './workers'

/** What `plugins/optimize` and prebundle/ build on. */
export interface ModernBundler {
  compile: Compiler
  /** Our transform's stream for a file, for when no other transform applies to it. */
  createTransform(file: string): Duplex
  /** Adds plugins to the bundler of a worker that the job's file starts. May be replaced. */
  setUpWorker(worker: Bundler, job: Job): void
}

const modernized = new WeakMap<Bundler, ModernBundler>()

/** Undefined for a bundler with neither plugins/modern nor plugins/optimize. */
export function modernBundlerOf(bundler: Bundler): ModernBundler | undefined {
  return modernized.get(bundler)
}

/** `addToWorker` is the plugin that the bundler of each worker gets. A second call only changes the options. */
export function modernize(
  bundler: Bundler,
  options: Options,
  addToWorker: (worker: Bundler, options: Options) => void,
): ModernBundler {
  if (outputOf(bundler).setup.options) {
    changeOutput(bundler, { setup: { options } })
    return modernized.get(bundler)!
  }
  changeOutput(bundler, {
    vue: 'project',
    topLevelAwait: 'wrapped',
    hasViteInterop: true,
    expandsGlobs: true,
    readsEnvFiles: true,
    steps: {
      rewrite: rewriteScript,
      env: publicVariables,
      constants: definedConstants,
      linkRequire: interopRequire,
      linksOf: importsAndExportsOf,
    },
    setup: { options, defaults: { assets: true } },
  })
  const project = projectOf(bundler)
  bundler.on('bundle', () => project.startBuild())
  // Starts the tracking that the link check needs.
  compiledModulesOf(bundler)
  addResolver(bundler)

  const bundleWorker = workerBundler(bundler, (worker, job) => modern.setUpWorker(worker, job))
  const compile = createCompiler(bundleWorker)
  const modern: ModernBundler = {
    compile,
    createTransform: addTransforms(bundler, compile),
    setUpWorker: (worker) => addToWorker(worker, { ...outputOf(bundler).setup.options, hot: false }),
  }
  modernized.set(bundler, modern)
  // Vue's browser builds mention `process` and `global` without needing them, and are slow to search.
  skipGlobals(bundler, isPrebuiltVue)
  shortCutResolving(bundler)
  allowModulesWithoutFiles(bundler, isVirtual)
  useKnownRequires(bundler)
  checkLinks(bundler)
  if (flagsOf(bundler).builtins === false) for (const name of builtinModules) bundler.exclude(`node:${name}`)
  return modern
}
