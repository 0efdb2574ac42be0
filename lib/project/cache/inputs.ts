// How the cache stores what an entry was made from. Paths are relative to the project, so that it can move.
import { resolve, sep } from 'node:path'
import { ancestors, getOrCreate, relativePath } from '../../base'
import { Disk } from '../disk'
import { queryFs, type Input, type Tick, type FsQuery } from '../fs-queries'

type Row = [question: FsQuery, path: string, detail: string, answer: string, watched: number]

const answersWithPath = (question: FsQuery) => question === 'realPath' || question === 'resolution'

export class InputCodec {
  private readonly storedPaths = new Map<string, string>()
  private readonly loadedPaths = new Map<string, string>()
  /** The common lists, by their text. Each is parsed and checked once, however many entries have it. */
  private readonly lists = new Map<string, Disk>()

  constructor(
    private readonly root: string,
    private readonly since: Tick,
  ) {}

  /**
   * Gives lines of JSON, most of which other files have too. The first is what the file's job looked at by itself.
   * What it shares, such as the config and the places where one was sought, has a line for each folder above it.
   */
  encode(disk: Disk, folder: string): string[] {
    const [common, own] = disk.parts
    const folders = ancestors(folder, this.root).map((path) => path + sep)
    const byFolder = new Map<string | undefined, Input[]>()
    for (const input of common) {
      const nearest = folders.find((path) => input.path.startsWith(path))
      getOrCreate(byFolder, nearest, () => []).push(input)
    }
    return [own, ...byFolder.values()].map((inputs) => JSON.stringify(inputs.map((one) => this.toRow(one))))
  }

  decode([own, ...common]: string[]): Disk {
    const disk = this.toDisk(own)
    for (const line of common) disk.include(getOrCreate(this.lists, line, () => this.toDisk(line)))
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
    return queryFs('stamp', path, '', this.since) !== 'absent'
  }

  private toRow({ query: question, path, detail, result: answer, watched }: Input): Row {
    const stored = answer && answersWithPath(question) ? this.storePath(answer) : answer
    return [question, path && this.storePath(path), detail, stored, watched ? 1 : 0]
  }

  private fromRow([question, path, detail, stored, watched]: Row): Input {
    const answer = stored && answersWithPath(question) ? this.loadPath(stored) : stored
    return {
      query: question,
      path: path && this.loadPath(path),
      detail,
      result: answer,
      watched: Boolean(watched),
    }
  }

  private toDisk(line: string): Disk {
    // From before all moments, so that it has yet to be checked.
    const disk = new Disk(0)
    disk.include((JSON.parse(line) as Row[]).map((row) => this.fromRow(row)))
    return disk
  }
}
