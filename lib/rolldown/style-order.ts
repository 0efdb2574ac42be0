// The order of the cascade: that in which a bundle's modules would inject their styles.
import type { Row } from '../browserify'
import type { Requirement } from '../compile/javascript/requires'
import type { CompiledModule } from '../compile/component'
import { injectionOrder, type StyledModule } from '../extract-css'
import { fileOfId } from './ids'

/** A module that has styles, or that leads to one. */
export interface StyleNode {
  requires: Requirement[]
  /** The ids that it loads with `import` or `require`, and not with `import()`. */
  staticImports: string[]
  isLazy: boolean
}

export class StyleOrder {
  constructor(
    private readonly nodes: Map<string, StyleNode>,
    private readonly modules: Map<string, CompiledModule>,
  ) {}

  /** Whether an `import()` names the module, and styles come with it. */
  isLazy(id: string): boolean {
    return this.nodes.get(id)?.isLazy ?? false
  }

  /** All styled modules of the bundle. Those that the entries load lazily come last. */
  ofBundle(entries: string[]): StyledModule[] {
    return this.sort([...this.nodes.keys()], entries)
  }

  /** The styled modules that `roots` load, with or without those behind an `import()`. */
  reachedFrom(roots: string[], { includesLazy }: { includesLazy: boolean }): StyledModule[] {
    const reached = new Set(roots.filter((id) => this.nodes.has(id)))
    for (const id of reached) {
      const { requires, staticImports } = this.nodes.get(id)!
      const imports = includesLazy ? requires.map(({ request }) => request) : staticImports
      for (const imported of imports) if (this.nodes.has(imported)) reached.add(imported)
    }
    return this.sort([...reached], roots)
  }

  private sort(ids: string[], entries: string[]): StyledModule[] {
    const requiresOf = ({ id }: Pick<Row, 'id'>) => this.nodes.get(id)!.requires
    const rows = ids.map((id): Row => {
      const deps = Object.fromEntries(requiresOf({ id }).map(({ request }) => [request, request]))
      return { id, file: id, source: '', deps, entry: entries.includes(id), order: entries.indexOf(id) }
    })
    const ordered = injectionOrder(rows, ({ id }) => this.modules.get(id), requiresOf)
    return ordered.map(({ id }) => ({ file: fileOfId(id), styles: this.modules.get(id)!.styles }))
  }
}
