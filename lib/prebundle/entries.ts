// Reads from Rolldown's graph what each entry of a package loads and exports.
import type { PluginContext } from 'rolldown'
import { generatedCode, getOrCreate, parseScript } from '../base'
import type { Requirement } from '../compile/javascript/requires'
import type { ImportsAndExports, Job } from '../project'
import { fileOfId, kindOfId, loadedBy, type Graph, type InfoOf } from '../rolldown'
import type { External, PackageEntry } from './types'

export class EntryReader {
  private readonly requirements = new Map<string, Requirement[]>()
  private readonly infoOf: InfoOf

  constructor(
    private readonly rolldown: PluginContext,
    private readonly graph: Graph,
    private readonly externals: Map<string, External>,
    private readonly job: Job,
  ) {
    this.infoOf = (id) => rolldown.getModuleInfo(id)!
  }

  /** `isOnlyEntry` tells that all externals are this entry's. */
  async read(id: string, isOnlyEntry: boolean): Promise<PackageEntry> {
    const links: ImportsAndExports = { imports: [], exports: [], reexports: [], stars: [] }
    const isKnown = await this.addExports(id, links, new Set())
    const requires = isOnlyEntry && !this.isOrderNeeded() ? this.allExternals() : this.externalsOf(id)
    return { requires, links: isKnown ? links : undefined }
  }

  /** Finding the order takes a call to Rolldown for each file, which an icon set that imports only Vue is spared. */
  private isOrderNeeded(): boolean {
    return this.job.output.collectsStyles || this.externals.size > 1
  }

  private allExternals(): Requirement[] {
    return [...this.externals.keys()].map((request) => ({ request, runs: 'now' }))
  }

  /** In the order in which they run. Those that are loaded lazily come last. */
  private externalsOf(entry: string): Requirement[] {
    const found: Requirement[] = []
    const visited = new Set<string>()
    const lazy: string[] = []
    const visitFrom = (start: string, runs: Requirement['runs']) => {
      // A stack and not recursion, because a chain of imports may be thousands of files long.
      const stack: Requirement[] = [{ request: start, runs: 'now' }]
      for (let next = stack.pop(); next; next = stack.pop()) {
        const id = next.request
        if (next.runs !== 'now') lazy.push(id)
        if (next.runs !== 'now' || visited.has(id)) continue
        visited.add(id)
        if (this.externals.has(id)) found.push({ request: id, runs })
        const loaded = this.externals.has(id) ? [] : this.requirementsOf(id)
        for (const requirement of loaded.toReversed()) stack.push(requirement)
      }
    }
    visitFrom(entry, 'now')
    for (const id of lazy) visitFrom(id, 'later')
    return found
  }

  private requirementsOf(id: string): Requirement[] {
    // Only the order of an extracted stylesheet is worth parsing CommonJS for, to tell when each `require` runs.
    return getOrCreate(this.requirements, id, () =>
      loadedBy(id, this.graph, this.infoOf, this.job.output.collectsStyles),
    )
  }

  /** Adds what a module exports, also through `export *`. Returns false if only running it would tell. */
  private async addExports(id: string, links: ImportsAndExports, visited: Set<string>): Promise<boolean> {
    if (kindOfId(id)) return false
    if (visited.has(id)) return true
    const isEntry = visited.size === 0
    visited.add(id)
    const { exports, code } = this.infoOf(id)
    for (const name of exports) if (name !== '*' && (isEntry || name !== 'default')) links.exports!.push(name)
    for (const request of starRequestsOf(code!, id)) {
      const target = (await this.rolldown.resolve(request, id))!.id
      if (this.externals.has(fileOfId(target))) links.stars.push(fileOfId(target))
      else if (!(await this.addExports(target, links, visited))) return false
    }
    return true
  }
}

function starRequestsOf(text: string, file: string): string[] {
  if (!/\bexport\s*[*/]/.test(text)) return []
  const { staticExports } = parseScript({ code: generatedCode(text), lang: 'js' }, file).module
  return staticExports
    .flatMap(({ entries }) => entries)
    .filter(({ importName }) => String(importName.kind) === 'AllButDefault')
    .map(({ moduleRequest }) => moduleRequest!.value)
}
