import { hash, relativePath } from '../../base'
import { Disk } from '../disk'
import type { BuildContext, Job } from '../job'
import { memoizePerBuild } from '../memoize'
import { fingerprint, warnIfAsked } from './fingerprint'
import { InputCodec } from './inputs'
import { prune, readLines, writeLines } from './store'

interface Entry<T> {
  assets: [destination: string, source: string][]
  warnings: [key: string, message: string][]
  result: T
}

const pruneOnce = memoizePerBuild((folder: string, _context: BuildContext) => prune(folder))

const codecFor = memoizePerBuild(({ build, disk }: BuildContext) => new InputCodec(build.root, disk.since))

/** Gives the stored result if nothing that went into it has changed, and otherwise compiles and stores. */
export async function cached<T>(
  folder: string,
  content: Buffer | string,
  job: Job,
  compile: () => Promise<T>,
): Promise<T> {
  const { production, target, sourceMap, extractCSS } = job.settings
  const { root } = job.build
  // On a disk of its own: what it looks at is in the key, and need not be in each entry too.
  const build = fingerprint({ ...job, disk: new Disk(job.disk.since) })
  if (build === undefined) return compile()

  // One entry for each file in each kind of build, so that edits replace entries and do not pile up.
  const { vue, isShaken, format, topLevelAwait } = job.output
  const kind = [production, target, sourceMap, extractCSS, vue, isShaken, format, topLevelAwait === 'wrapped']
  const name = hash(JSON.stringify([relativePath(root, job.file), kind]), 32)
  const key = build + hash(content, 32)
  const codec = codecFor(job)
  const [storedKey, entry, ...inputs] = readLines(folder, name) ?? []
  const seen = storedKey === key ? codec.decode(inputs) : undefined
  if (seen?.isCurrent(job.disk.since)) {
    const { assets, warnings, result } = JSON.parse(entry) as Entry<T>
    job.disk.include(seen)
    for (const [copy, source] of assets) job.assets.set(codec.loadPath(copy), codec.loadPath(source))
    for (const warning of warnings) {
      job.warnings.set(...(warning.map((text) => text.replaceAll('\0', () => root)) as typeof warning))
    }
    return result
  }

  const result = await compile()
  const unknown = job.disk.inputs.find(({ query: question }) => question === 'unknown')
  if (unknown) {
    warnIfAsked(job, `The cache is off, because ${unknown.detail}.`)
    return result
  }
  try {
    pruneOnce(folder, job)
    const assets = [...job.assets].map((pair) => (pair as string[]).map((path) => codec.storePath(path)))
    const warnings = [...job.warnings].map((pair) => pair.map((text) => text.replaceAll(root, '\0')))
    writeLines(folder, name, [
      key,
      JSON.stringify({ assets, warnings, result }),
      ...codec.encode(job.disk, job.folder),
    ])
  } catch (error) {
    warnIfAsked(job, `The cache in ${folder} cannot be written (${(error as NodeJS.ErrnoException).code}).`)
  }
  return result
}
