// The persistent cache of compile results. An entry is valid while its key matches (fingerprint.ts and the
// file's content) and every recorded input (inputs.ts) is unchanged. store.ts reads and writes the files.
import { hash, relativePath } from '../../base'
import { Disk } from '../disk'
import type { BuildContext, Job } from '../job'
import { memoizePerBuild } from '../memoize'
import { fingerprint, warnIfCacheEnabled } from './fingerprint'
import { InputCodec } from './inputs'
import { pruneOnce, readEntry, writeEntry } from './store'

interface CacheEntry<T> {
  assets: [destination: string, source: string][]
  warnings: [key: string, message: string][]
  result: T
}

/** Stands for the project's root in a stored warning, so that the project can move. */
const ROOT_PLACEHOLDER = '\0'

const codecFor = memoizePerBuild(({ build, disk }: BuildContext) => new InputCodec(build.root, disk.since))

/**
 * Returns the stored result if none of its inputs has changed. Otherwise compiles, and stores the result.
 * @knipignore Loaded lazily by compile-with-cache.ts.
 */
export async function cached<T>(
  folder: string,
  content: Buffer | string,
  job: Job,
  compile: () => Promise<T>,
): Promise<T> {
  const { production, target, sourceMap, extractCSS } = job.settings
  const { root } = job.build
  // A separate Disk: the fingerprint's inputs are covered by the key, and need not be stored in each entry.
  const buildHash = fingerprint({ ...job, disk: new Disk(job.disk.since) })
  if (buildHash === undefined) return compile()

  // One entry for each file in each kind of build, so that edits replace entries and do not pile up.
  const { vue, isShaken, format, topLevelAwait } = job.output
  const variant = [
    production,
    target,
    sourceMap,
    extractCSS,
    vue,
    isShaken,
    format,
    topLevelAwait === 'wrapped',
  ]
  const name = hash(JSON.stringify([relativePath(root, job.file), variant]), 32)
  const key = buildHash + hash(content, 32)
  const codec = codecFor(job)
  const [storedKey, entry, ...inputs] = readEntry(folder, name)?.toString().split('\n') ?? []
  const storedInputs = storedKey === key ? codec.decode(inputs) : undefined
  if (storedInputs?.isCurrent(job.disk.since)) {
    const { assets, warnings, result } = JSON.parse(entry) as CacheEntry<T>
    job.disk.include(storedInputs)
    for (const [destination, source] of assets)
      job.assets.push({ destination: codec.loadPath(destination), source: codec.loadPath(source) })
    const withRoot = (text: string) => text.replaceAll(ROOT_PLACEHOLDER, () => root)
    for (const [warningKey, message] of warnings) job.warnings.set(withRoot(warningKey), withRoot(message))
    return result
  }

  const result = await compile()
  const unknownInput = job.disk.inputs.find(({ query }) => query === 'unknown')
  if (unknownInput) {
    warnIfCacheEnabled(job, `The cache is off, because ${unknownInput.detail}.`)
    return result
  }
  // An entry has no room for an asset's content.
  if (job.assets.some(({ content }) => content)) return result
  try {
    pruneOnce(folder, job)
    const assets = job.assets.map(({ destination, source }) =>
      [destination, source!].map((path) => codec.storePath(path)),
    )
    const warnings = [...job.warnings].map((pair) =>
      pair.map((text) => text.replaceAll(root, ROOT_PLACEHOLDER)),
    )
    const lines = [key, JSON.stringify({ assets, warnings, result }), ...codec.encode(job.disk, job.folder)]
    writeEntry(folder, name, Buffer.from(lines.join('\n')))
  } catch (error) {
    warnIfCacheEnabled(
      job,
      `The cache in ${folder} cannot be written (${(error as NodeJS.ErrnoException).code}).`,
    )
  }
  return result
}
