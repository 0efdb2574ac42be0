// The modules of a bundle at one moment, as HMR sends them. They are named by path, because Browserify's numeric ids
// change from build to build.
import { Script } from 'node:vm'
import { attempt, hash, relativePath } from '../base'
import { META_HOT } from '../compile/javascript/constants'
import type { SentModule, Update } from '../runtime/live/types'
import type { Row } from '../browserify'
import { isPrebundleId, type PrebundleRow } from '../prebundle'

interface HotModule extends Omit<SentModule, 'code'> {
  file: string
  source: string
  isJson: boolean
  /** For a prebundled package, whose `source` is only a placeholder. */
  prebundle?: PrebundleRow['prebundle']
}

export class Snapshot {
  /** A hash of all modules. */
  readonly version: string

  constructor(
    private readonly basedir: string,
    readonly modules = new Map<string, HotModule>(),
  ) {
    this.version = hash(
      [...modules]
        .map(([name, one]) => name + one.hash)
        .sort()
        .join(),
      16,
    )
  }

  get files(): string[] {
    return [...this.modules.values()].map(({ file }) => file)
  }

  /** A module's name, such as `/src/App.vue`. Browserify names modules in the same way for other bundles. */
  nameOf(file: string): string {
    return `/${relativePath(this.basedir, file)}`
  }

  /** Whether every module that is imported is here. One of a package may have yet to be prebundled. */
  hasAllImportsOf(rows: Row[]): boolean {
    const imported = rows.flatMap(({ deps }) => Object.values(deps))
    return imported.every((file) => !file || this.modules.has(this.nameOf(file)))
  }

  /** The files that both snapshots have, with different code or imports. */
  filesChangedSince(older: Snapshot): string[] {
    const isChanged = ([name, module]: [string, HotModule]) => (older.modules.get(name) ?? module) !== module
    return [...this.modules].filter(isChanged).map(([, { file }]) => file)
  }

  /** The files with an import that may resolve differently once `path` is created or deleted: `./a` for a.ts or a/index.js. */
  possibleImportersOf(path: string): string[] {
    const stemOf = (name: string) => name.replace(/(?:\/index)?\.\w+$/, '')
    const stem = stemOf(this.nameOf(path))
    return [...this.modules.values()]
      .filter(({ deps }) => Object.values(deps).some((name) => name && stemOf(name) === stem))
      .map(({ file }) => file)
  }

  /** The snapshot of a new build. */
  ofBuild(rows: Row[]): Snapshot {
    return this.addRows(rows, new Map())
  }

  /** This snapshot with some modules replaced or added. */
  withRows(rows: Row[]): Snapshot {
    return this.addRows(rows, new Map(this.modules))
  }

  /** An unchanged module keeps its object, so that snapshots can be compared by identity. */
  private addRows(rows: Row[], modules: Map<string, HotModule>): Snapshot {
    for (const row of rows) {
      const { file, source, deps: files, summary } = row
      const { prebundle } = row as Partial<PrebundleRow>
      const name = this.nameOf(file)
      const requests = Object.keys(files).sort()
      const deps: HotModule['deps'] = Object.fromEntries(
        requests.map((request) => [request, files[request] ? this.nameOf(files[request]) : false]),
      )
      const old = this.modules.get(name)
      const isSame = old?.source === source && JSON.stringify(old.deps) === JSON.stringify(deps)
      // A row with a summary is a stub, which is a script whatever its file.
      const isJson = file.endsWith('.json') && !summary
      const hashOf = () => prebundle?.hash ?? hash(source + JSON.stringify(deps))
      modules.set(name, isSame ? old : { file, source, deps, isJson, prebundle, hash: hashOf() })
    }
    return new Snapshot(this.basedir, modules)
  }

  /** Whether the modules that differ from `older` parse. Browserify checks that only after they would have been sent. */
  changesParse(older: Snapshot): boolean {
    const isValid = ({ source, isJson }: HotModule, name: string) =>
      isJson
        ? attempt(() => [JSON.parse(source.replace(/^\uFEFF/, ''))])
        : attempt(() => new Script(codeOf(name, { source, isJson })))
    return [...this.modules].every(
      ([name, module]) => older.modules.get(name) === module || isValid(module, name),
    )
  }

  /** The modules that differ from those of a page, given the page's hashes. Updates `hashes` to match. */
  changesFor(hashes: Map<string, string>): Pick<Update, 'changed' | 'removed'> {
    // A page keeps each prebundle, which another may still use. Running it again would make a second instance.
    const removed = [...hashes.keys()].filter((name) => !this.modules.has(name) && !isPrebundleId(name))
    for (const name of removed) hashes.delete(name)
    const changed: Update['changed'] = {}
    for (const [name, module] of this.modules) {
      const pageHash = hashes.get(name) ?? ''
      if (pageHash === module.hash || module.prebundle?.standIns.includes(pageHash)) continue
      hashes.set(name, module.hash)
      changed[name] = { hash: module.hash, deps: module.deps, code: codeOf(name, module) }
    }
    return { changed, removed }
  }
}

/** Declares the function that `import.meta.hot` was compiled to, in a module that uses it. */
export function withMetaHot(source: string): string {
  return source.includes(META_HOT)
    ? `${source}\nfunction ${META_HOT}() { return module.hot && module.hot.meta }`
    : source
}

type ModuleText = Pick<HotModule, 'source' | 'isJson' | 'prebundle'>

/** A module as a function for the page to evaluate. Adds no line before the source, so that its map stays right. */
function codeOf(name: string, module: ModuleText): string {
  return `(function (require, module, exports) {${bodyOf(module)}\n})\n//# sourceURL=hot://${encodeURI(name)}`
}

function bodyOf({ source, isJson, prebundle }: ModuleText): string {
  if (prebundle) return prebundle.code.toString()
  const text = source.replace(/^\uFEFF/, '').replace(/^#!/, '//')
  return isJson ? `module.exports = ${text}` : withMetaHot(text)
}
