// Config files and plugins as inputs. `require.cache` is the host's, so an edited module gets a copy beside it.
import Module, { createRequire } from 'node:module'
import { join } from 'node:path'
import { types } from 'node:util'
import { getOrCreate, isInNodeModules, relativePath } from '../base'
import { Disk } from './disk'
import { changedAfter, realPath } from './facts'

export const OWN_FOLDER = realPath(join(__dirname, '../..'))

/** The part of a module that Node has always had and never typed. */
export interface NodeModule extends Module {
  load(filename: string): void
  _compile(code: string, filename: string): void
}

export type Warn = (message: string) => void

/** As much of a module as tracking it takes. */
export interface Loaded {
  filename: string
  children: Loaded[]
}

/** A module outside `require.cache`. It requires others as usual, except those that `provide` gives. */
export function privateModule(path: string, provide: (path: string) => Module | undefined): NodeModule {
  const module = new Module(path) as NodeModule
  const { resolve } = createRequire(path)
  module.require = (request: string): unknown => {
    const child = Module.isBuiltin(request) ? undefined : provide(resolve(request))
    if (child && !module.children.includes(child)) module.children.push(child)
    return child ? child.exports : Module.prototype.require.call(module, request)
  }
  return module
}

/** What a module was loaded from, and the environment variables that it may read. */
type Origin = { disk: Disk; variables: string[]; isDoubtful: boolean }

const origins = new WeakMap<Loaded, Origin>()

/** A variable reloads only a module that we were the first to load. The host may have put state in its own. */
function originOf(module: Loaded, isOurs = false): Origin {
  return getOrCreate(origins, module, () => {
    const disk = new Disk()
    const text = disk.isFile(module.filename) ? disk.readBytes(module.filename).toString() : ''
    const mentions = text.matchAll(/\benv\W{1,3}(\w+)|\{([^{}]*)\}\s*=\s*process\.env|\b[A-Z][A-Z\d_]+\b/g)
    const variables = [...mentions].flatMap(([word, name, list]) => list?.match(/\w+/g) ?? name ?? word)
    const used = /\benv\b/.test(text) ? variables : []
    if (isOurs) for (const name of used) disk.dependOnVariable(name)
    // Someone else loaded it, perhaps before its last edit.
    disk.depend(module.filename)
    return {
      disk,
      variables: used,
      isDoubtful: !isOurs && changedAfter(module.filename, performance.timeOrigin),
    }
  })
}

/** A linked copy of this package lies outside node_modules too. */
function isUsers(path: string): boolean {
  return !isInNodeModules(path) && !/^(?:index\.js$|lib\/|plugins\/)/.test(relativePath(OWN_FOLDER, path))
}

/** A module and all that the user's code loaded through it. */
function familyOf(root: Loaded): Loaded[] {
  const family = new Set([root])
  for (const { filename, children } of family) {
    if (isUsers(filename)) for (const child of children) family.add(child)
  }
  return [...family]
}

export function isOutdated(root: Loaded, { since }: Disk): boolean {
  return familyOf(root).some((one) => isUsers(one.filename) && !originOf(one).disk.isCurrent(since))
}

/** Records the user's files and the versions of packages. `warn` hears if the loaded code is out of date. */
export function dependOnModule(root: Loaded, disk: Disk, warn?: Warn): void {
  for (const module of familyOf(root)) {
    const owner = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(module.filename)?.[0]
    if (owner) disk.depend(join(owner, 'package.json'), false)
    if (!isUsers(module.filename)) continue
    disk.depend(module.filename)
    const { variables, isDoubtful } = originOf(module)
    for (const name of variables) disk.dependOnVariable(name)
    if (isDoubtful) disk.dependOnProcess()
    // A new file of this name would take its place.
    const stem = module.filename.replace(/(?:[\\/]index)?\.js(?:on)?$/, '')
    for (const end of ['.js', '.json']) disk.isFile(stem + end)
  }
  if (!isOutdated(root, disk)) return
  disk.dependOnProcess()
  warn?.(
    `${root.filename}, or a module that it loads, has changed. Restart the build for that to take effect.`,
  )
}

const copies = new Map<string, Module>()

/** One of the user's modules as it is now: the host's instance, unless that is out of date. */
export function currentModule(path: string, disk: Disk): Module | undefined {
  if (!isUsers(path)) return undefined
  const known = copies.get(path) ?? require.cache[path]
  if (known && !isOutdated(known, new Disk())) return known
  try {
    if (known) {
      const copy = privateModule(path, (child) => currentModule(child, disk))
      copies.set(path, copy)
      copy.load(path)
      // Node never reloads an ES module.
      if (types.isModuleNamespaceObject(copy.exports)) copies.set(path, known)
    } else createRequire(path)(path)
  } catch (error) {
    if (known) copies.set(path, known)
    // The fault may be in a file that this module loads, of which only the stack tells.
    const inStack = String((error as Error).stack).matchAll(/((?:[A-Z]:)?[\\/][^\n:()]+):\d+/g)
    for (const file of [path, ...[...inStack].map((match) => match[1])])
      if (isUsers(file) && disk.isFile(file)) disk.depend(file)
    throw error
  }
  const module = copies.get(path) ?? require.cache[path]
  return module && justLoaded(module)
}

/** Notes what a module and those that came with it were made from, while that is certain. */
export function justLoaded<T extends Loaded>(module: T): T {
  for (const one of familyOf(module)) if (isUsers(one.filename)) originOf(one, true)
  return module
}
