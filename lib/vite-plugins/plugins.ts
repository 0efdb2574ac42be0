// One set of configured plugins, as the compiler and plugins/modern use it.
import type { Code, Script } from '../base'
import type { CompiledModule, Compiler } from '../compile/component'
import { parseModulePath, type ModuleHooks, type Resolution } from '../modern'
import type { Job } from '../project'
import { transformCompiledCss, transformCustomBlock } from './blocks'
import type { Container } from './container'
import { JsonModules } from './data-modules'
import { ModuleCompiler } from './modules'
import { PluginResolver } from './resolver'
import { transformScript } from './scripts'
import { PluginTransformer } from './transformer'
import { toUrlModule } from './url-modules'
import type { VirtualModules } from './virtual-modules'

export class Plugins implements ModuleHooks {
  readonly resolver: PluginResolver
  readonly transformer: PluginTransformer
  private readonly jsonModules: JsonModules
  private readonly moduleCompiler: ModuleCompiler

  constructor(
    readonly container: Container,
    readonly virtualModules: VirtualModules,
  ) {
    this.resolver = new PluginResolver(container, virtualModules)
    this.transformer = new PluginTransformer(container, this.resolver)
    this.jsonModules = new JsonModules(this.transformer)
    this.moduleCompiler = new ModuleCompiler(container, this.transformer, virtualModules)
  }

  /** Forgets the last build, so that the next hook starts a new one with `buildStart`. */
  reset(): void {
    this.container.reset()
    this.resolver.reset()
    this.transformer.sideEffects.clear()
    this.jsonModules.reset()
  }

  async resolveImport(request: string, job: Job, isEntry: boolean): Promise<Resolution | undefined> {
    const resolution = await this.resolver.resolveImport(request, job, isEntry)
    // Rolldown, which does the tree shaking, can leave the import of a URL as it is. Browserify cannot.
    return resolution && !job.output.isShaken ? toUrlModule(resolution) : resolution
  }

  compileModule(
    content: Buffer | string,
    builtIn: Compiler | undefined,
    job: Job,
  ): Promise<CompiledModule | undefined> {
    const { id, isJsonModule } = parseModulePath(job.file)
    return isJsonModule
      ? this.jsonModules.compile(id, job)
      : this.moduleCompiler.compile(content, builtIn, job)
  }

  transformScript(script: Script, job: Job): Promise<Script> {
    const earlyResolver = this.container.hasHook('resolveId') ? this.resolver : undefined
    return transformScript(script, this.transformer, earlyResolver, job)
  }

  transformJson(file: string, job: Job): Promise<Code | undefined> {
    return this.jsonModules.transform(file, job)
  }

  styleBlock(code: Code, id: string, job: Job): Promise<Code> {
    return this.transformer.transform(code, id, ['pre'], job)
  }

  async compiledCss(css: () => Code, id: string, job: Job): Promise<Code | undefined> {
    return this.container.hasHook('transform')
      ? transformCompiledCss(css, id, this.transformer, job)
      : undefined
  }

  async customBlock(code: Code, id: string, job: Job): Promise<Code | undefined> {
    await this.container.start(job)
    const resolution = await this.resolver.resolveId(
      { request: id, importer: parseModulePath(job.file).id },
      job,
    )
    return transformCustomBlock(code, resolution?.id ?? id, this.transformer, job)
  }
}
