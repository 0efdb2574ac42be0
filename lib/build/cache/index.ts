import { resolve } from 'node:path'
import { hash, relativePath } from '../../base'
import { Disk } from '../disk'
import { answerTo, holds, type Input } from '../facts'
import type { Context, Job } from '../job'
import { shared } from '../shared'
import { fingerprint } from './fingerprint'
import { prune, readEntry, writeEntry } from './store'

/** Paths are relative to the project, so that it can move. */
interface Entry<T> {
  /** A hash of the source and of the build's fingerprint. */
  key: string
  inputs: Input[]
  assets: [destination: string, source: string][]
  warnings: [key: string, message: string][]
  result: T
}

const pruneOnce = shared((folder: string, _context: Context) => prune(folder))

/** Gives the stored result if nothing that went into it has changed, and otherwise compiles and stores. */
export async function cached<T>(content: Buffer | string, job: Job, compile: () => Promise<T>): Promise<T> {
  const { cache: folder, production, target, sourceMap, extractCSS } = job.settings
  const { root } = job.build
  // On a disk of its own: what it looks at is in the key, and need not be in each entry too.
  const build = fingerprint({ ...job, disk: new Disk(job.disk.since) })
  if (!folder || build === undefined) return compile()

  // One entry for each file in each kind of build, so that edits replace entries and do not pile up.
  const kind = [production, target, sourceMap, extractCSS, job.output.vue, job.output.isShaken]
  const name = hash(JSON.stringify([relativePath(root, job.file), kind]), 32)
  const key = hash(build + hash(content, 32), 32)
  const paths = pathsFrom(job)
  const stored = readEntry(folder, name) as Entry<T> | undefined
  const inputs = stored?.key === key ? stored.inputs.map((input) => withPaths(input, paths.load)) : undefined
  if (stored && inputs?.every((input) => holds(input, job.disk.since))) {
    job.disk.include(inputs)
    for (const [copy, source] of stored.assets) job.assets.set(paths.load(copy), paths.load(source))
    for (const warning of stored.warnings) {
      job.warnings.set(...(warning.map((text) => text.replaceAll('\0', () => root)) as typeof warning))
    }
    return stored.result
  }

  const result = await compile()
  try {
    pruneOnce(folder, job)
    writeEntry(folder, name, {
      key,
      inputs: job.disk.inputs.map((input) => withPaths(input, paths.store)),
      assets: [...job.assets].map((pair) => (pair as string[]).map(paths.store)),
      warnings: [...job.warnings].map((pair) => pair.map((text) => text.replaceAll(root, '\0'))),
      result,
    })
  } catch (error) {
    job.build.warn(`The cache in ${folder} cannot be written (${(error as NodeJS.ErrnoException).code}).`)
  }
  return result
}

function withPaths(input: Input, convert: (path: string) => string): Input {
  const { question, path, answer } = input
  const isPath = answer !== '' && (question === 'realPath' || question === 'resolution')
  return { ...input, path: path && convert(path), answer: isPath ? convert(answer) : answer }
}

/** A linked package, or a folder that projects share, may stay where it is. So both of its paths are stored. */
const pathsFrom = shared(({ build: { root }, disk }: Context) => {
  const exists = (path: string) => answerTo('stamp', path, '', disk.since) !== 'absent'
  const remembered = (convert: (path: string) => string, known = new Map<string, string>()) => {
    return (path: string) => known.get(path) ?? known.set(path, convert(path)).get(path)!
  }
  return {
    store: remembered((path) => {
      const relative = relativePath(root, path) || '.'
      return relative.startsWith('..') && exists(path) ? `${relative}\0${path}` : relative
    }),
    load: remembered((stored) => {
      const [relative, absolute] = stored.split('\0')
      return absolute && !exists(resolve(root, relative)) ? absolute : resolve(root, relative)
    }),
  }
})
