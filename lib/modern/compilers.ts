// Which compiler a module gets under `plugins/modern`, and where plugins have their say.
import { CompileError, type Script } from '../base'
import { copyAssets, compileWithCache, type Job } from '../project'
import { compileComponent, withRequires, type Compiler } from '../compile/component'
import { compileScript, compilerForResource, isScript } from '../compile/modules'
import { inlineModuleOf } from '../html/page'
import { pluginsOf } from '../vite-plugins'
import { expandImports } from './expand-imports'
import { compileQuery, readQuery, type BundleWorker } from './queries'
import { script } from './scripts'
import { isVirtual, nameOfModule } from './virtual'

export class Compilers {
  constructor(private readonly bundleWorker: BundleWorker) {}

  /** A module that is no file is cheap, or is made of modules that are cached by themselves. */
  compile = async (content: Buffer | string, job: Job) => {
    const compile = withRequires(this.choose)
    if (!isVirtual(job.file)) return compileWithCache(compile, content, job)
    return compile(content, job).finally(() => copyAssets(job))
  }

  /** For each script, and each piece of a component, while it is still an ES module. */
  rewrite = async (given: Script, job: Job): Promise<Script> =>
    expandImports((await pluginsOf(job)?.modules.rewrite(given, job)) ?? given, job)

  private choose: Compiler = async (content, job) => {
    const inline = await inlineModuleOf(job)
    if (inline) return compileScript({ code: inline, lang: 'js' }, job)
    const own = job.file.endsWith('.vue')
      ? compileComponent
      : isScript(job.file)
        ? script
        : compilerForResource(job.file)
    const byPlugins = await pluginsOf(job)?.modules.compile(content, own, job)
    if (byPlugins) return byPlugins
    const { file, query } = nameOfModule(job.file)
    if (!file || !query)
      return own ? own(content, job) : { code: content.toString(), styles: [], stylesFirst: false }
    const { unknown } = readQuery(query.toString())
    if (!unknown) return compileQuery(file, query, job, this.bundleWorker)
    return own ? own(job.disk.readBytes(file), job) : unclaimed(unknown, file)
  }
}

function unclaimed(query: string | undefined, file: string): never {
  throw new CompileError(`This file is imported with the query "?${query}", which no plugin handles.`, file)
}
