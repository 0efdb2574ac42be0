// Resolves imports with the plugins' `resolveId` hooks, and remembers the ids that they give out.
import { isObject } from '../base'
import { parseModulePath, type Resolution } from '../modern'
import { applyAliases, type Job } from '../project'
import type { Container } from './container'
import type { ResolveRequest } from './types'
import type { VirtualModules } from './virtual-modules'

export class PluginResolver {
  /** The requests that a plugin has ever resolved, for any importer. */
  readonly answeredRequests = new Set<string>()
  /** The ids that `resolveId` has returned since the last reset. */
  private readonly resolvedIds = new Set<string>()
  /** Results of `resolveEarly`, kept until the bundler asks the same, so that hooks run once for each import. */
  private readonly earlyResults = new Map<string, Resolution | undefined>()

  constructor(
    private readonly container: Container,
    private readonly virtualModules: VirtualModules,
  ) {}

  reset(): void {
    this.resolvedIds.clear()
    this.earlyResults.clear()
  }

  /** Resolves a request of the job's file, or an entry. Returns undefined if no plugin resolves it. */
  async resolveImport(request: string, job: Job, isEntry: boolean): Promise<Resolution | undefined> {
    const key = `${job.file}\0${request}`
    if (!this.earlyResults.has(key))
      return this.resolveWithAliases(
        { request, importer: isEntry ? undefined : parseModulePath(job.file).id },
        job,
      )
    const resolution = this.earlyResults.get(key)
    this.earlyResults.delete(key)
    return resolution
  }

  /**
   * Resolves an import while its importer is being compiled. Returns the request to write into the importer,
   * which differs if a plugin has made the module external under another name, such as a CDN's URL.
   */
  async resolveEarly(request: string, kind: string, job: Job): Promise<string> {
    const importer = parseModulePath(job.file).id
    const resolution = await this.resolveWithAliases({ request, importer, options: { kind } }, job)
    const newRequest = resolution?.external ? resolution.id : request
    this.earlyResults.set(`${job.file}\0${newRequest}`, resolution)
    return newRequest
  }

  /** Whether a plugin resolves a request of the job's file that our own resolver is known to find. */
  async redirects(request: string, job: Job): Promise<boolean> {
    const resolution = await this.resolveWithAliases(
      { request, importer: job.file, isResolvedByUs: true },
      job,
    )
    if (resolution) this.earlyResults.set(`${job.file}\0${request}`, resolution)
    return Boolean(resolution)
  }

  /**
   * For an id that was resolved in an earlier build, calls `resolveId` again. A plugin may set up state in that hook
   * which its `load` hook needs.
   */
  async resolveAgain(id: string, job: Job): Promise<void> {
    const request = !this.resolvedIds.has(id) && this.virtualModules.requests.get(id)
    if (request) await this.resolveId(request, job)
  }

  async resolveId(request: ResolveRequest, job: Job): Promise<Resolution | undefined> {
    const resolution = await this.container.resolveId(request, job)
    if (!resolution) return undefined
    const { id, external, meta } = resolution
    this.addMeta(id, meta)
    this.resolvedIds.add(id)
    if (!external) this.virtualModules.requests.set(id, request)
    else if (id !== request.request) this.virtualModules.externals.add(id)
    return resolution
  }

  /** Merges the `meta` that a hook has returned into that of the module. */
  addMeta(id: string, meta: unknown): void {
    const { metas } = this.container.state
    if (isObject(meta)) metas.set(id, { ...metas.get(id), ...meta })
  }

  /** A plugin may know a request as it was written, or as an alias rewrites it. */
  private async resolveWithAliases(given: ResolveRequest, job: Job): Promise<Resolution | undefined> {
    const { request } = given
    await this.container.start(job)
    if (!this.container.hasHook('resolveId')) return undefined
    for (const spelling of [request, ...applyAliases(request, job.file, job)]) {
      const resolution = await this.resolveId({ ...given, request: spelling }, job)
      if (!resolution) continue
      this.answeredRequests.add(request)
      return resolution
    }
    // `this.load` and `this.emitFile` name a module by the id that a plugin has given it.
    if (request.startsWith('\0') && this.virtualModules.requests.has(request)) return { id: request }
    // An importer that is cached from an earlier build has the external module's new name written into it.
    return this.virtualModules.externals.has(request) ? { id: request, external: true } : undefined
  }
}
