// How the cache stores what an entry was made from. Paths are relative to the project, so that it can move.
import { resolve } from 'node:path'
import { getOrCreate, relativePath } from '../../base'
import { Disk } from '../disk'
import { answerTo, type Input, type Moment, type Question } from '../facts'
import { checksumOf } from './store'

export interface StoredInputs {
  /** The checksum of the preamble, which lists what many files have in common: the config, tools and paths tried. */
  common: string
  own: Row[]
}

type Row = [question: Question, path: string, detail: string, answer: string, watched: number]

const answersWithPath = (question: Question) => question === 'realPath' || question === 'resolution'

export class InputCodec {
  private readonly storedPaths = new Map<string, string>()
  private readonly loadedPaths = new Map<string, string>()
  /** The common lists, by their checksums. Each is parsed and checked once, however many entries have it. */
  private readonly lists = new Map<string, Disk>()

  constructor(
    private readonly root: string,
    private readonly since: Moment,
  ) {}

  encode(disk: Disk): { preamble: string; inputs: StoredInputs } {
    const [common, own] = disk.parts.map((inputs) => inputs.map((input) => this.toRow(input)))
    const preamble = JSON.stringify(common)
    return { preamble, inputs: { common: checksumOf(preamble), own } }
  }

  /** Gives nothing if the preamble is needed, and is damaged. */
  decode(preamble: string, { common, own }: StoredInputs): Disk | undefined {
    if (!this.lists.has(common)) {
      if (checksumOf(preamble) !== common) return undefined
      this.lists.set(common, this.toDisk(JSON.parse(preamble) as Row[]))
    }
    const disk = this.toDisk(own)
    disk.include(this.lists.get(common)!)
    return disk
  }

  /** A linked package, or a folder that projects share, may stay where it is. So both of its paths are stored. */
  storePath(path: string): string {
    return getOrCreate(this.storedPaths, path, () => {
      const relative = relativePath(this.root, path) || '.'
      return relative.startsWith('..') && this.exists(path) ? `${relative}\0${path}` : relative
    })
  }

  loadPath(stored: string): string {
    return getOrCreate(this.loadedPaths, stored, () => {
      const [relative, absolute] = stored.split('\0')
      const path = resolve(this.root, relative)
      return absolute && !this.exists(path) ? absolute : path
    })
  }

  private exists(path: string): boolean {
    return answerTo('stamp', path, '', this.since) !== 'absent'
  }

  private toRow({ question, path, detail, answer, watched }: Input): Row {
    const stored = answer && answersWithPath(question) ? this.storePath(answer) : answer
    return [question, path && this.storePath(path), detail, stored, watched ? 1 : 0]
  }

  private fromRow([question, path, detail, stored, watched]: Row): Input {
    const answer = stored && answersWithPath(question) ? this.loadPath(stored) : stored
    return { question, path: path && this.loadPath(path), detail, answer, watched: Boolean(watched) }
  }

  private toDisk(rows: Row[]): Disk {
    // From before all moments, so that it has yet to be checked.
    const disk = new Disk(0)
    disk.include(rows.map((row) => this.fromRow(row)))
    return disk
  }
}
