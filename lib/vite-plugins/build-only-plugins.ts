// Vite's dev server skips a plugin with `apply: 'build'`. We wrap it instead, so that it is asked only for modules
// that would otherwise be missing.
import { generatedCode } from '../base'
import { compilerForResource, isScript } from '../compile/modules'
import { readQuery, type Resolution } from '../modern'
import type { Job } from '../project'
import { hasExports, isComponent } from './detect'
import { passesFilter, type FilterInput } from './filters'
import { hookOf, titleOf } from './hooks'
import type { Plugin } from './types'

export function asFallback(plugin: Plugin, job: Job): Plugin {
  const ownIds = new Set<string>()
  let started: Promise<unknown> | undefined

  async function callHook(
    name: string,
    context: object,
    input: FilterInput,
    args: unknown[],
  ): Promise<unknown> {
    if (!passesFilter(plugin, name, input)) return null
    const call = async () => {
      started ??= Promise.resolve(hookOf(plugin, 'buildStart')?.handler.call(context, { plugins: [] }))
      await started
      return hookOf(plugin, name)!.handler.apply(context, args)
    }
    // Vite would not have called it, and its `config` hooks have not run, so its failure must not fail the build.
    const result = await call().catch(() => null)
    if (result === null || result === undefined || result === input.code) return null
    job.build.warn(`The ${titleOf(plugin)} is for builds, but a module needs it. Remove its "apply".`)
    return result
  }

  async function resolveId(this: object, id: string, importer: string | undefined, options: object) {
    const result = await callHook('resolveId', this, { id, importer }, [id, importer, options])
    if (result) ownIds.add(typeof result === 'string' ? result : (result as Resolution).id)
    return result
  }

  function load(this: object, id: string, options: object) {
    return ownIds.has(id) || lacksCompiler(id) ? callHook('load', this, { id }, [id, options]) : null
  }

  function transform(this: object, code: string, id: string, options: object) {
    const isConverted = () => hasExports(generatedCode(code), job) || isComponent(generatedCode(code))
    const isNeeded = ownIds.has(id) || (lacksCompiler(id) && !isConverted())
    return isNeeded ? callHook('transform', this, { id, code }, [code, id, options]) : null
  }

  const hooks = Object.entries({ resolveId, load, transform })
    .filter(([name]) => plugin[name])
    .map(([name, handler]) => [name, { order: 'post', handler }])
  return { name: plugin.name, enforce: 'post', ...Object.fromEntries(hooks) }
}

/** Whether we have no compiler for a module, by its extension or its query. */
function lacksCompiler(id: string): boolean {
  const [file, query = ''] = id.split('?')
  if (id.startsWith('\0') || file.endsWith('.vue') || isScript(file)) return false
  return !compilerForResource(file) || Boolean(readQuery(query).unknown)
}
