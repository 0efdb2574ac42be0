import { resolve } from 'node:path'
import { getOrCreate, hash, relativePath } from '../../base'
import { Disk } from '../disk'
import { answerTo, type Input, type Question } from '../facts'
import type { Context, Job } from '../job'
import { shared } from '../shared'
import { fingerprint, warnIfAsked } from './fingerprint'
import { prune, readEntry, writeEntry } from './store'

/** Paths are relative to the project, so that it can move. */
interface Entry<T> {
  /** A hash of the source and of the build's fingerprint. */
  key: string
  /** Lists as text, so that one which many entries have is read and checked once. */
  inputs: string[]
  assets: [destination: string, source: string][]
  warnings: [key: string, message: string][]
  result: T
}

const pruneOnce = shared((folder: string, _context: Context) => prune(folder))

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
  const key = hash(build + hash(content, 32), 32)
  const paths = pathsFrom(job)
  const stored = readEntry(folder, name) as Entry<T> | undefined
  const disks = stored?.key === key ? stored.inputs.map(paths.diskOf) : undefined
  if (stored && disks?.every((disk) => disk.isCurrent(job.disk.since))) {
    for (const disk of disks) job.disk.include(disk)
    for (const [copy, source] of stored.assets) job.assets.set(paths.load(copy), paths.load(source))
    for (const warning of stored.warnings) {
      job.warnings.set(...(warning.map((text) => text.replaceAll('\0', () => root)) as typeof warning))
    }
    return stored.result
  }

  const result = await compile()
  const { parts } = job.disk
  const unknown = parts.flat().find(({ question }) => question === 'unknown')
  if (unknown) {
    warnIfAsked(job, `The cache is off, because ${unknown.detail}.`)
    return result
  }
  try {
    pruneOnce(folder, job)
    writeEntry(folder, name, {
      key,
      inputs: parts.map((inputs) => JSON.stringify(inputs.map((input) => toRow(input, paths.store)))),
      assets: [...job.assets].map((pair) => (pair as string[]).map(paths.store)),
      warnings: [...job.warnings].map((pair) => pair.map((text) => text.replaceAll(root, '\0'))),
      result,
    })
  } catch (error) {
    warnIfAsked(job, `The cache in ${folder} cannot be written (${(error as NodeJS.ErrnoException).code}).`)
  }
  return result
}

type Row = [question: Question, path: string, detail: string, answer: string, watched: number]

const answersWithPath = (question: Question) => question === 'realPath' || question === 'resolution'

function toRow({ question, path, detail, answer, watched }: Input, store: (path: string) => string): Row {
  const stored = answer && answersWithPath(question) ? store(answer) : answer
  return [question, path && store(path), detail, stored, watched ? 1 : 0]
}

function fromRow([question, path, detail, stored, watched]: Row, load: (path: string) => string): Input {
  const answer = stored && answersWithPath(question) ? load(stored) : stored
  return { question, path: path && load(path), detail, answer, watched: Boolean(watched) }
}

/** A linked package, or a folder that projects share, may stay where it is. So both of its paths are stored. */
const pathsFrom = shared(({ build: { root }, disk }: Context) => {
  const exists = (path: string) => answerTo('stamp', path, '', disk.since) !== 'absent'
  const remembered = <T>(convert: (text: string) => T, known = new Map<string, T>()) => {
    return (text: string) => getOrCreate(known, text, () => convert(text))
  }
  const store = remembered((path) => {
    const relative = relativePath(root, path) || '.'
    return relative.startsWith('..') && exists(path) ? `${relative}\0${path}` : relative
  })
  const load = remembered((stored) => {
    const [relative, absolute] = stored.split('\0')
    return absolute && !exists(resolve(root, relative)) ? absolute : resolve(root, relative)
  })
  const diskOf = remembered((list) => {
    // From before all moments, so that it has yet to be checked.
    const stored = new Disk(0)
    stored.include((JSON.parse(list) as Row[]).map((row) => fromRow(row, load)))
    return stored
  })
  return { store, load, diskOf }
})
