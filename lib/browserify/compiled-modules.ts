// Remembers what our transform has compiled for one bundler. Browserify's `cache` option cannot serve for that,
// because it may be shared with a bundler that compiles the same files with other options.
import { getOrCreate } from '../base'
import { isStylesheet } from '../compile/modules'
import type { Job } from '../project'
import { bypassPersistentCache, copyRow, filterCache, flagsOf, onEachPipeline, tapStage } from './bundler'
import type { Bundler, Row } from './bundler'
import { explainMissingImports } from './missing-imports'
import { areUnchanged, isGuarded } from './module-cache'
import { onResult, outputOf } from './output'
import type { StreamResult } from './stream'

export interface CompiledModules {
  /** By real path. Kept from build to build, because a watcher does not transform a cached module again. */
  results: Map<string, StreamResult>
  /** Adds what a job has read to the inputs of a compiled module, as resolving its imports does. */
  addInputs(file: string, job: Job): void
}

const byBundler = new WeakMap<Bundler, CompiledModules>()

/** The first call starts the tracking, so a plugin must make it before the first build. */
export function compiledModulesOf(bundler: Bundler): CompiledModules {
  return getOrCreate(byBundler, bundler, () => track(bundler))
}

function track(bundler: Bundler): CompiledModules {
  const { cache } = flagsOf(bundler)
  const results = new Map<string, StreamResult>()
  const rows = new Map<string, Pick<Row, 'source' | 'deps'>>()
  const loaded = new Set<string>()
  const announced = new Set<string>()
  explainMissingImports(bundler)
  onResult(bundler, (result) => {
    results.set(result.file, result)
    rows.delete(result.file)
  })
  bundler.on('file', (file: string, id?: string) => {
    if (id !== undefined) loaded.add(file)
  })

  // A module that another bundler or process has compiled would come without its styles.
  const mayHideStyles = (file: string) =>
    outputOf(bundler).collectsStyles && (file.endsWith('.vue') || isStylesheet(file))
  bypassPersistentCache(bundler, mayHideStyles)
  filterCache(bundler, (shared, file) => {
    const result = results.get(file)
    if (result) return Object.hasOwn(shared, file) && areUnchanged(result.files) ? rows.get(file) : undefined
    const isFromOtherBundler = !loaded.has(file) && (isGuarded(shared, file) || mayHideStyles(file))
    return isFromOtherBundler ? undefined : shared[file]
  })
  onEachPipeline(bundler, () => {
    announced.clear()
    if (!cache) return
    tapStage(bundler, 'deps', (row: Row) => {
      const { source, deps } = copyRow(row)
      if (results.has(row.file)) rows.set(row.file, { source, deps })
    })
  })

  function addInputs(file: string, job: Job): void {
    if (!cache) return
    const files = results.get(file)?.files ?? []
    files.push(...job.disk.files.filter(({ path }) => !files.some((other) => other.path === path)))
    for (const path of job.dependencies.filter((dependency) => !announced.has(dependency))) {
      announced.add(path)
      bundler.emit('file', path)
    }
  }
  return { results, addInputs }
}
