// Follows the imports between the chunks of a site.
import type { RenderedChunk } from 'rolldown'

export class ChunkGraph<T extends RenderedChunk = RenderedChunk> {
  readonly entries: T[]
  private readonly byName: Map<string, T>

  constructor(readonly chunks: T[]) {
    this.entries = chunks.filter(({ isEntry }) => isEntry)
    this.byName = new Map(chunks.map((chunk) => [chunk.fileName, chunk]))
  }

  /** Skips external URLs. */
  named(fileNames: string[]): T[] {
    return fileNames.flatMap((name) => this.byName.get(name) ?? [])
  }

  /** Some chunks and all that they import statically, each after its imports. Skips those in `seen`. */
  withImports(roots: T[], seen = new Set<T>()): T[] {
    return roots.flatMap((chunk) => {
      if (seen.has(chunk)) return []
      seen.add(chunk)
      return [...this.withImports(this.named(chunk.imports), seen), chunk]
    })
  }

  /** The chunks that an `import()` may name, on the page of one entry. */
  lazyChunksOf(entry: T): T[] {
    const seen = new Set<T>()
    const roots = new Set([entry])
    for (const root of roots)
      for (const { dynamicImports } of this.withImports([root], seen))
        for (const lazy of this.named(dynamicImports)) roots.add(lazy)
    return [...roots].slice(1)
  }
}
