// Picks the compiler for each module: by its extension, by its query, or whatever a plugin makes of it.
import { CompileError, type Script } from '../base'
import { compileComponent, withRequires, type CompiledModule, type Compiler } from '../compile/component'
import { compileScript, compilerForResource, isScript } from '../compile/modules'
import { compileWithCache, copyAssets, type Job } from '../project'
import { expandImports } from './expand-imports'
import { moduleHooksOf } from './module-hooks'
import { compileQuery, readQuery, type BundleWorker } from './queries'
import { compileOrKeepScript } from './scripts'
import { isVirtual, parseModulePath } from './virtual'

export function createCompiler(bundleWorker: BundleWorker): Compiler {
  const compile = withRequires((content, job) => compileModule(content, job, bundleWorker))
  return async (content, job) => {
    if (!isVirtual(job.file)) return compileWithCache(compile, content, job)
    // Virtual modules are not cached. Each is cheap or, like a worker, made of modules that are cached.
    return compile(content, job).finally(() => copyAssets(job))
  }
}

/** Runs the plugins and then expands globs and URLs, in each script while it is still an ES module. */
export async function rewriteScript(script: Script, job: Job): Promise<Script> {
  const transformed = await moduleHooksOf(job)?.transformScript(script, job)
  return expandImports(transformed ?? script, job)
}

async function compileModule(
  content: Buffer | string,
  job: Job,
  bundleWorker: BundleWorker,
): Promise<CompiledModule> {
  const inlineModule = await job.output.steps.readInlineModule?.(job)
  if (inlineModule) return compileScript({ code: inlineModule, lang: 'js' }, job)

  const builtIn = builtInCompilerFor(job.file)
  const compiledByPlugins = await moduleHooksOf(job)?.compileModule(content, builtIn, job)
  if (compiledByPlugins) return compiledByPlugins

  const { file, query } = parseModulePath(job.file)
  if (!file || !query)
    return builtIn ? builtIn(content, job) : { code: content.toString(), styles: [], stylesFirst: false }
  const { unknown } = readQuery(query.toString())
  if (!unknown) return compileQuery(file, query, job, bundleWorker)
  if (builtIn) return builtIn(job.disk.readBytes(file), job)
  throw new CompileError(`This file is imported with the query "?${unknown}", which no plugin handles.`, file)
}

function builtInCompilerFor(file: string): Compiler | undefined {
  if (file.endsWith('.vue')) return compileComponent
  return isScript(file) ? compileOrKeepScript : compilerForResource(file)
}
