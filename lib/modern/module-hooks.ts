// The points at which Rollup and Vite plugins take part in resolving and compiling. vite-plugins/ implements them.
import type { Code, Script } from '../base'
import type { CompiledModule, Compiler } from '../compile/component'
import type { Job, PluginSteps } from '../project'

/** What a plugin's `resolveId` returns. */
export interface Resolution {
  id: string
  external?: unknown
  meta?: object
}

/** Each method that can return undefined does so when the plugins leave the matter to us. */
export interface ModuleHooks extends PluginSteps {
  /** Resolves a request of the job's file, or an entry. */
  resolveImport(request: string, job: Job, isEntry: boolean): Promise<Resolution | undefined>
  /** Loads and compiles the job's file. `builtIn` is the compiler that it would get without plugins. */
  compileModule(
    content: Buffer | string,
    builtIn: Compiler | undefined,
    job: Job,
  ): Promise<CompiledModule | undefined>
  /** Transforms a script, or a part of a component, while it is still an ES module. */
  transformScript(script: Script, job: Job): Promise<Script>
  /** Returns the ES module that the plugins turn a JSON file into. */
  transformJson(file: string, job: Job): Promise<Code | undefined>
}

/** Undefined for a project without plugins. */
export function moduleHooksOf(job: Job): ModuleHooks | undefined {
  return job.build.plugins as ModuleHooks | undefined
}
