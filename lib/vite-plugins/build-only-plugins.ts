// A plugin with `apply: 'build'` under `plugins/hot`. It is asked only for modules that would otherwise be missing.
import { isBuiltin } from 'node:module'
import { resolve } from 'node:path'
import { generated } from '../base'
import { Disk, Job } from '../project'
import { compilerForResource, isScript } from '../compile/modules'
import { readQuery } from '../modern/queries'
import { accepts, hookOf, type Subject } from './hooks'
import { titleOf } from './limits'
import { hasExports, isComponent } from './modules'
import type { Plugin, Surroundings } from './types'

export function asLastResort(plugin: Plugin, { findFile }: Surroundings, job: Job): Plugin {
  const ownIds = new Set<string>()
  let started: Promise<unknown> | undefined

  async function ask(name: string, context: object, subject: Subject, input: unknown[]): Promise<unknown> {
    const hook = hookOf(plugin, name)!
    if (!accepts(hook, subject)) return null
    const call = async () => {
      await (started ??= Promise.resolve(
        hookOf(plugin, 'buildStart')?.handler.call(context, { plugins: [] }),
      ))
      return hook.handler.apply(context, input)
    }
    // Vite would not have asked it, and its `config` hooks have not run, so its failure must not fail the build.
    const answer = await call().catch(() => null)
    const isAnswer = answer !== null && answer !== undefined && answer !== subject.code
    if (isAnswer)
      job.build.warn(`The ${titleOf(plugin)} is for builds, but a module needs it. Remove its "apply".`)
    return isAnswer ? answer : null
  }

  async function resolveId(this: object, id: string, importer: string | undefined, options: object) {
    const from = resolve(job.build.root, importer?.replace(/^\0|\?[^]*/g, '') ?? 'index.html')
    if (isBuiltin(id) || findFile(id.split('?')[0], from, new Job(from, job.build, new Disk()))) return null
    const answer = await ask('resolveId', this, { id, importer }, [id, importer, options])
    if (answer) ownIds.add(typeof answer === 'string' ? answer : Object(answer).id)
    return answer
  }

  function load(this: object, id: string, options: object) {
    return ownIds.has(id) || lacksCompiler(id) ? ask('load', this, { id }, [id, options]) : null
  }

  function transform(this: object, code: string, id: string, options: object) {
    const isMade = () => hasExports(generated(code), job) || isComponent(generated(code))
    const isNeeded = ownIds.has(id) || (lacksCompiler(id) && !isMade())
    return isNeeded ? ask('transform', this, { id, code }, [code, id, options]) : null
  }

  const hooks = Object.entries({ resolveId, load, transform })
    .filter(([name]) => plugin[name])
    .map(([name, handler]) => [name, { order: 'post', handler }])
  return { name: plugin.name, enforce: 'post', ...Object.fromEntries(hooks) }
}

function lacksCompiler(id: string): boolean {
  const [file, query = ''] = id.split('?')
  if (id.startsWith('\0') || file.endsWith('.vue') || isScript(file)) return false
  return !compilerForResource(file) || Boolean(readQuery(query).unknown)
}
