// The hook `resolveId`.
import type { Job } from '../project'
import type { Container } from './container'
import { accepts, hookOf } from './hooks'
import type { Plugin, Resolution, ResolveOptions } from './types'

/** A plugin is not asked what it has itself asked with `this.resolve`. */
export interface Skip {
  plugin: Plugin
  request: string
  importer: string | undefined
}

export interface Question {
  request: string
  importer: string | undefined
  options?: ResolveOptions
  skipped?: Skip[]
}

export async function resolveId(container: Container, question: Question, job: Job) {
  const { request, importer, skipped = [] } = question
  const options = {
    attributes: {},
    custom: {},
    kind: 'import-statement',
    isEntry: importer === undefined,
    ssr: job.settings.target === 'server',
    ...question.options,
  }
  for (const plugin of container.having('resolveId')) {
    const isSkipped = skipped.some(
      (skip) => skip.plugin === plugin && skip.request === request && skip.importer === importer,
    )
    if (isSkipped || !accepts(hookOf(plugin, 'resolveId')!, { id: request, importer })) continue
    const call = { plugin, hook: 'resolveId', job, request, skipped }
    const answer = await container.call(call, [request, importer, options])
    if (answer === false) return { id: request, external: true } satisfies Resolution
    if (!answer) continue
    const resolution = (typeof answer === 'string' ? { id: answer } : answer) as Resolution
    return resolution.external
      ? resolution
      : { ...resolution, id: container.slashes.fromPlugins(resolution.id) }
  }
  return undefined
}
