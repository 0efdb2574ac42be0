// What a bundler has compiled. Browserify's cache may be shared with one that compiles the same files otherwise.
import through from 'through2'
import { getOrCreate } from '../base'
import type { Job } from '../project'
import type { Row } from '../extract-css/injection-order'
import { isStylesheet } from '../compile/modules'
import * as host from './bundler'
import type { Bundler } from './bundler'
import { explainMissingImports } from './missing-imports'
import { areUnedited, isGuarded } from './module-cache'
import type { StreamResult } from './stream'

export interface OwnModules {
  /** Kept from build to build, since a watcher does not transform a cached module again. */
  results: Map<string, StreamResult>
  /** For what has a say in a module only after it was compiled, such as where its imports lead. */
  dependOn(file: string, job: Job): void
  /** Set under `plugins/optimize`, which knows the order of the styled modules that it has kept. */
  styled?: StreamResult[]
}

const known = new WeakMap<Bundler, OwnModules>()

export function ownModulesOf(bundler: Bundler): OwnModules {
  return getOrCreate(known, bundler, () => track(bundler))
}

function track(bundler: Bundler): OwnModules {
  const { cache } = host.flagsOf(bundler)
  const results = new Map<string, StreamResult>()
  const rows = new Map<string, Pick<Row, 'source' | 'deps'>>()
  const loaded = new Set<string>()
  const announced = new Set<string>()
  explainMissingImports(bundler)
  host.onResult(bundler, (result) => {
    results.set(result.file, result)
    rows.delete(result.file)
  })
  bundler.on('file', (file: string, id?: string) => {
    if (id !== undefined) loaded.add(file)
  })

  // A module that another bundler or process has compiled would come without its styles.
  const mayHideStyles = (file: string) =>
    Boolean(host.outputOf(bundler)?.collectsStyles) && (file.endsWith('.vue') || isStylesheet(file))
  host.bypassPersistentCache(bundler, mayHideStyles)
  host.filterCache(bundler, (shared, file) => {
    const result = results.get(file)
    if (result) return Object.hasOwn(shared, file) && areUnedited(result.files) ? rows.get(file) : undefined
    return !loaded.has(file) && (isGuarded(shared, file) || mayHideStyles(file)) ? undefined : shared[file]
  })
  host.onEachPipeline(bundler, () => {
    announced.clear()
    const keep: through.TransformFunction = (row: Row, _encoding, next) => {
      if (results.has(row.file)) rows.set(row.file, { source: row.source, deps: { ...row.deps } })
      next(null, row)
    }
    if (cache) host.addStage(bundler, 'deps', through.obj(keep))
  })

  function dependOn(file: string, job: Job): void {
    if (!cache) return
    const files = results.get(file)?.files ?? []
    files.push(...job.disk.files.filter(({ path }) => !files.some((other) => other.path === path)))
    for (const path of job.dependencies.filter((dependency) => !announced.has(dependency))) {
      announced.add(path)
      bundler.emit('file', path)
    }
  }
  return { results, dependOn }
}
