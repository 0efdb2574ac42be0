// Lets a plugin take some files out of module-deps' walk, and supply their rows by itself.
import { dirname } from 'node:path'
import { listOfAddedRows } from './pipeline'
import { walkerOf } from './private-fields'
import type { Bundler, Importer, Row } from './types'
import type { ResolvedFile } from './walk'

/** Has module-deps load files, and all that they import. Never settles if that fails the build. */
export type WalkFiles = (files: ResolvedFile[]) => Promise<void>

export interface Claimant {
  /** Called for each import's file. If it returns true, module-deps does not load the file. */
  claim(file: string): boolean
  /** Called when module-deps has nothing left to do. Returns the rows for the files that were claimed. */
  finish(walkFiles: WalkFiles): Promise<Row[]>
}

/** For the current build. */
export function claimFiles(bundler: Bundler, claimant: Claimant): void {
  const walker = walkerOf(bundler, 'visited', 'push', 'walk', 'resolver', 'paths')
  const { push, resolver } = walker
  const addedRows = listOfAddedRows(bundler)

  // module-deps does no more for a file that it has visited than name it among the importer's `deps`.
  walker.visited = new Proxy(walker.visited, {
    get: (visited, file: string) => visited[file] || claimant.claim(file),
  })

  const resolvedFiles = new WeakMap<Importer, ResolvedFile>()
  walker.resolver = (request, importer, done) => {
    const resolved = resolvedFiles.get(importer)
    if (resolved) process.nextTick(done, null, resolved.file, resolved.manifest, resolved.link)
    else resolver(request, importer, done)
  }

  function walkFile(resolved: ResolvedFile): Promise<unknown> {
    const { file, isDependency } = resolved
    const importer = {
      filename: file,
      basedir: dirname(file),
      paths: walker.paths,
      inNodeModules: isDependency,
    }
    resolvedFiles.set(importer, resolved)
    return new Promise((done) => walker.walk(file, importer, done))
  }

  async function walkFiles(files: ResolvedFile[]): Promise<void> {
    await Promise.all(files.map(walkFile))
  }

  async function finish(): Promise<void> {
    for (const row of await claimant.finish(walkFiles)) addedRows.push(row)
  }

  // module-deps ends its stream each time that it runs out of work.
  let isFinishing = false
  walker.push = (row) => {
    if (row) return push.call(walker, row)
    if (isFinishing) return
    isFinishing = true
    finish().then(
      () => process.nextTick(() => push.call(walker, null)),
      (error) => process.nextTick(() => walker.emit('error', error)),
    )
  }
}
