// Serializes the inputs of a cache entry. Paths are stored relative to the project, so that it can move.
import { resolve, sep } from 'node:path'
import { ancestors, getOrCreate, relativePath } from '../../base'
import { Disk } from '../disk'
import { queryFs, type Input, type Tick, type FsQuery } from '../fs-queries'

type StoredInput = [query: FsQuery, path: string, detail: string, result: string, watched: number]

const resultIsPath = (query: FsQuery) => query === 'realPath' || query === 'resolution'

export class InputCodec {
  private readonly storedPaths = new Map<string, string>()
  private readonly loadedPaths = new Map<string, string>()
  /**
   * Decoded lines of shared inputs, by their text. Each is parsed and checked once,
   * however many entries have it.
   */
  private readonly sharedDisks = new Map<string, Disk>()

  constructor(
    private readonly root: string,
    private readonly since: Tick,
  ) {}

  /**
   * Returns lines of JSON. The first has the inputs that the file's own job recorded. Shared inputs, such as
   * the config file and the places where it was looked for, follow with one line for each ancestor of `folder`.
   * Most of those lines are therefore the same in many entries.
   */
  encode(disk: Disk, folder: string): string[] {
    const { shared, direct } = disk.splitInputs()
    const folders = ancestors(folder, this.root).map((path) => path + sep)
    const byFolder = new Map<string | undefined, Input[]>()
    for (const input of shared) {
      const nearest = folders.find((path) => input.path.startsWith(path))
      getOrCreate(byFolder, nearest, () => []).push(input)
    }
    return [direct, ...byFolder.values()].map((inputs) =>
      JSON.stringify(inputs.map((input) => this.toRow(input))),
    )
  }

  decode([direct, ...shared]: string[]): Disk {
    const disk = this.toDisk(direct)
    for (const line of shared) disk.include(getOrCreate(this.sharedDisks, line, () => this.toDisk(line)))
    return disk
  }

  /**
   * A path outside the project, such as a linked package, may stay put when the project moves.
   * So it is stored both relative and absolute, and `loadPath` prefers the relative one if it exists.
   */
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

  private toRow({ query, path, detail, result, watched }: Input): StoredInput {
    const stored = result && resultIsPath(query) ? this.storePath(result) : result
    return [query, path && this.storePath(path), detail, stored, watched ? 1 : 0]
  }

  private fromRow([query, path, detail, stored, watched]: StoredInput): Input {
    const result = stored && resultIsPath(query) ? this.loadPath(stored) : stored
    return {
      query,
      path: path && this.loadPath(path),
      detail,
      result,
      watched: Boolean(watched),
    }
  }

  private toDisk(line: string): Disk {
    // Tick 0 is older than any job, so `isCurrent` will check each input.
    const disk = new Disk(0)
    disk.include((JSON.parse(line) as StoredInput[]).map((row) => this.fromRow(row)))
    return disk
  }
}
