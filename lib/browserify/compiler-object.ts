// `require('vueify').compiler`, as vueify 9 had it. Its options are the only ones that all bundlers share.
import { EventEmitter } from 'node:events'
import type { CompileError } from '../base'
import { Disk, Project, loadConfigSync, mergeOptions, compileWithCache, type Options } from '../project'
import { configSearch, optionsOf, rootOf } from '../project/config/file'
import { joinStyles } from '../compile/blocks/style'
import { compileComponent, withInlineMap, type CompiledModule } from '../compile/component'
import { runningJob } from '../compile/languages/custom'

type Callback = (error: CompileError | null, code?: string) => void

/** @knipignore The entries' type declarations name it. */
export class CompilerObject extends EventEmitter<{
  style: [{ file: string; style: string }]
  dependency: [path: string]
}> {
  /** Applies to every build in the process, over the config file and under a transform's own options. */
  options: Options = {}

  applyConfig = (config: Options): void => {
    Object.assign(this.options, mergeOptions([this.options, config]))
  }

  /** Builds find the config file by themselves. This also copies it into `options`. */
  loadConfig = (): void => {
    const disk = new Disk()
    const config = loadConfigSync(configSearch(process.cwd(), rootOf(process.cwd(), disk)), disk)
    // Warnings about misspelt options are dropped here, because the build prints them.
    if (config) this.applyConfig(optionsOf(config.path, config.exported, () => {}))
  }

  compile = (source: string | Buffer, path: string, callback: Callback): void => {
    project
      .run(path, async (job) => ({ compiled: await compileWithCache(compileComponent, source, job), job }))
      .then(
        ({ compiled, job }) => {
          emitCompilerEvents(path, job.dependencies, compiled)
          // Outside the promise, so that an exception in the callback is not taken for ours.
          process.nextTick(callback, null, withInlineMap(compiled))
        },
        (error: CompileError) => {
          emitCompilerEvents(path, error.dependencies)
          process.nextTick(callback, error)
        },
      )
  }
}

export const compiler = new CompilerObject().setMaxListeners(0)
const project = new Project({ layers: () => [compiler.options] })

// vueify 9's custom compilers report the files that they read by emitting on this object.
compiler.on('dependency', (path) => runningJob.getStore()?.disk.depend(path))

/** Emits vueify 9's `dependency` and `style` events for a compiled file. */
export function emitCompilerEvents(file: string, dependencies: string[], compiled?: CompiledModule): void {
  runningJob.exit(() => {
    for (const path of dependencies) compiler.emit('dependency', path)
    if (compiled?.styles.length) compiler.emit('style', { file, style: joinStyles(compiled.styles) })
  })
}
