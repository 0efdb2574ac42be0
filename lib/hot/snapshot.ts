// A bundle's modules as pages get them, under names that outlast Browserify's numbers.
import { Script } from 'node:vm'
import { attempt, hash, relativePath } from '../base'
import { META_HOT } from '../compile/javascript/constants'
import type { SentModule, Update } from '../runtime/live/types'
import type { Row } from '../extract-css/injection-order'

interface Module extends Omit<SentModule, 'code'> {
  file: string
  source: string
}

export class Snapshot {
  readonly version: string

  constructor(
    private readonly basedir: string,
    readonly modules = new Map<string, Module>(),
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

  /** As Browserify names a module for other bundles. */
  nameOf(file: string): string {
    return `/${relativePath(this.basedir, file)}`
  }

  editedSince(older: Snapshot): string[] {
    return [...this.modules].flatMap(([name, one]) =>
      (older.modules.get(name) ?? one) === one ? [] : one.file,
    )
  }

  /** The files with an import that may lead elsewhere, once `path` has been created or deleted. */
  importersNear(path: string): string[] {
    const stemOf = (name: string) => name.replace(/(?:\/index)?\.\w+$/, '')
    const stem = stemOf(this.nameOf(path))
    return [...this.modules.values()]
      .filter(({ deps }) => Object.values(deps).some((name) => name && stemOf(name) === stem))
      .map(({ file }) => file)
  }

  /** The snapshot of a whole bundle or, given `kept`, with some rows changed. */
  next(rows: Row[], kept?: Snapshot): Snapshot {
    const modules = new Map(kept?.modules)
    for (const { file, source, deps: files } of rows) {
      const name = this.nameOf(file)
      const requests = Object.keys(files).sort()
      const deps = Object.fromEntries(
        requests.map((one) => [one, files[one] ? this.nameOf(files[one]) : false]),
      )
      const old = this.modules.get(name)
      const isSame = old?.source === source && JSON.stringify(old.deps) === JSON.stringify(deps)
      modules.set(
        name,
        isSame ? old : ({ file, source, deps, hash: hash(source + JSON.stringify(deps)) } as Module),
      )
    }
    return new Snapshot(this.basedir, modules)
  }

  /** Browserify checks syntax only later, and a page must not be sent what will fail the build. */
  parsesSince(older: Snapshot): boolean {
    const isValid = ({ file, source }: Module, name: string) =>
      file.endsWith('.json')
        ? attempt(() => [JSON.parse(source.replace(/^\uFEFF/, ''))])
        : attempt(() => new Script(codeOf(name, { file, source })))
    return [...this.modules].every(
      ([name, module]) => older.modules.get(name) === module || isValid(module, name),
    )
  }

  /** What a page lacks that has these hashes. They are brought up to date. */
  changesFor(hashes: Map<string, string>): Pick<Update, 'changed' | 'removed'> {
    const removed = [...hashes.keys()].filter((name) => !this.modules.has(name) && hashes.delete(name))
    const changed: Update['changed'] = {}
    for (const [name, module] of this.modules) {
      if (hashes.get(name) === module.hash) continue
      hashes.set(name, module.hash)
      changed[name] = { hash: module.hash, deps: module.deps, code: codeOf(name, module) }
    }
    return { changed, removed }
  }
}

export function withMetaHot(source: string): string {
  return source.includes(META_HOT)
    ? `${source}\nfunction ${META_HOT}() { return module.hot && module.hot.meta }`
    : source
}

/** The source stays on its lines, for its map. */
function codeOf(name: string, { file, source }: Pick<Module, 'file' | 'source'>): string {
  const text = source.replace(/^\uFEFF/, '').replace(/^#!/, '//')
  const body = file.endsWith('.json') ? `module.exports = ${text}` : withMetaHot(text)
  return `(function (require, module, exports) {${body}\n})\n//# sourceURL=hot://${encodeURI(name)}`
}
