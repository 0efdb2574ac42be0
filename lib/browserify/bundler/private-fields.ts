// Every private field of Browserify and module-deps that we use, each with the reason why no public API will do.
// Callers name the fields they need, so a version that lacks one gives an error or a slower build, never a wrong bundle.
import type { EventEmitter } from 'node:events'
import type { Duplex, Readable } from 'node:stream'
import type {
  Bundler,
  BundlerFlags,
  ModuleCache,
  PackageJson,
  Resolve,
  RootRow,
  Row,
  Transform,
} from './types'

interface BrowserifyFields {
  /** A plugin cannot read the bundler's options. */
  _options: BundlerFlags
  /** The option `resolve` exists only from Browserify 16, and only for whoever makes the bundler. */
  _bresolve: Resolve
  /** module-deps is the first stream of "deps" only until someone puts another there. */
  _mdeps: EventEmitter
  /** The transforms that were added cannot be listed. */
  _transforms: { transform: Transform; options: object; global?: boolean }[]
  /** Nothing tells the stock packer from one that a plugin has put in its place. */
  _bpack: Duplex
  /** What `ignore`, `external` and `exclude` were given cannot be read back. */
  _ignore: string[]
  _external: string[]
  _exclude: string[]
  /** The option `extensions` does not list the default ones. */
  _extensions: string[]
  /** The syntax check cannot be skipped for one module. Holds the SHA-1 of each source that has passed. */
  _syntaxCache: Record<string, boolean>
  /** The entries cannot be listed. */
  _recorded: Partial<Row>[]
}

type LoadCallback = (error: unknown, module?: { source: string; package: unknown; deps: object }) => void

/** The "walker" is module-deps. It takes most of these as options, but Browserify makes it before any plugin runs. */
interface WalkerFields {
  cache?: ModuleCache
  options: {
    resolve: Resolve
    filter?(id: string): boolean
    postFilter?(id: string, file: string, manifest: unknown): boolean
    ignoreMissing?: boolean
    expose: Record<string, string>
    modules: Record<string, string>
  }
  paths: string[]
  resolver: Resolve
  persistentCache(
    file: string,
    id: string,
    manifest: PackageJson,
    load: (source: string | null, done: LoadCallback) => void,
    done: LoadCallback,
  ): void
  /** From Browserify 16. */
  detective(source: string): string[]
  transforms: [unknown][]
  globalTransforms: [unknown][]

  // No public API runs or replaces one step of loading a module.
  resolve: Resolve
  readFile(file: string, ...more: unknown[]): Readable
  getTransforms(file: string, manifest: PackageJson, options: { inNodeModules: boolean }): Duplex
  parseDeps(file: string, source: string): string[]
  _isTopLevel(file: string): boolean

  // No public API replaces the walk, or repeats it for a few files.
  _input: { row: RootRow }[]
  _flush(): void
  top: { basedir: string }
  visited: Record<string, boolean>
  walk(request: string | Row, importer: object, done?: (error: unknown, file?: string) => void): void
  push(row: Row | null): void
}

/** An `optional` field may hold anything, but must be there. */
type FieldKind = 'function' | 'array' | 'object' | 'optional'

const BROWSERIFY_KINDS: Record<keyof BrowserifyFields, FieldKind> = {
  _options: 'object',
  _bresolve: 'function',
  _mdeps: 'object',
  _transforms: 'array',
  _bpack: 'object',
  _ignore: 'array',
  _external: 'array',
  _exclude: 'array',
  _extensions: 'array',
  _syntaxCache: 'object',
  _recorded: 'array',
}

const WALKER_KINDS: Record<keyof WalkerFields, FieldKind> = {
  cache: 'optional',
  options: 'object',
  paths: 'array',
  resolver: 'function',
  persistentCache: 'function',
  detective: 'function',
  transforms: 'array',
  globalTransforms: 'array',
  resolve: 'function',
  readFile: 'function',
  getTransforms: 'function',
  parseDeps: 'function',
  _isTopLevel: 'function',
  _input: 'array',
  _flush: 'function',
  top: 'object',
  visited: 'object',
  walk: 'function',
  push: 'function',
}

type Fields<Name extends keyof BrowserifyFields> = Pick<BrowserifyFields, Name>
export type Walker<Name extends keyof WalkerFields> = EventEmitter & Pick<WalkerFields, Name>

/** Returns the bundler typed with these private fields. Throws if one is missing. */
export function fieldsOf<Name extends keyof BrowserifyFields>(
  bundler: Bundler,
  ...names: Name[]
): Fields<Name> {
  const missing = findMissing(bundler, names, BROWSERIFY_KINDS)
  if (missing) throw unsupportedVersionError('Browserify', `the field "${missing}"`)
  return bundler as unknown as Fields<Name>
}

/** Returns the current pipeline's module-deps stream, typed with these private fields. Throws if one is missing. */
export function walkerOf<Name extends keyof WalkerFields>(bundler: Bundler, ...names: Name[]): Walker<Name> {
  const walker = fieldsOf(bundler, '_mdeps')._mdeps
  const missing = findMissing(walker, names, WALKER_KINDS)
  if (missing) throw unsupportedVersionError("Browserify's module-deps", `the field "${missing}"`)
  return walker as Walker<Name>
}

function findMissing<Name extends string>(
  owner: object,
  names: Name[],
  kinds: Record<Name, FieldKind>,
): Name | undefined {
  return names.find((name) => {
    if (kinds[name] === 'optional') return !(name in owner)
    const value: unknown = Reflect.get(owner, name)
    const kind = Array.isArray(value) ? 'array' : value && typeof value
    return kinds[name] !== kind
  })
}

export function unsupportedVersionError(owner: string, missing: string): Error {
  return new Error(
    `This version of ${owner} lacks ${missing}, which vueify-next's plugins need. ` +
      'They work with Browserify 13 to 17: npm install --save-dev browserify@17',
  )
}
