import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { attempt, placeOf, whole } from '../../base'
import { CompileError } from '../../base'
import { getOrCreate, hash, isInNodeModules, isObject, relativePath } from '../../base/util'
import type { Where } from '../../base'
import type { BuildContext, Job } from '../job'
import { findUp, firstFile, memoizePerBuild } from '../memoize'
import { hiddenByPnp, usesPnp } from './pnp'

export interface Package {
  /** With links followed. */
  folder: string
  manifest: { name?: string; version?: string; [key: string]: unknown }
}

const readPackage = memoizePerBuild((path: string, { disk }: BuildContext): Package => {
  const manifest: unknown = CompileError.at(path, () => JSON.parse(disk.read(path, false).text))
  return { folder: disk.realPath(dirname(path)), manifest: isObject(manifest) ? manifest : {} }
})

/** The package that a folder belongs to. */
export const packageOf = memoizePerBuild((folder: string, context: BuildContext) => {
  const path = findUp(folder, ['package.json'], undefined, context)
  return path ? readPackage(path, context) : undefined
})

/** Where Node would look for packages from these folders. */
export function moduleFolders(...folders: string[]): string[] {
  const lookups = folders.flatMap(
    (folder) => createRequire(join(folder, 'index.js')).resolve.paths('x') ?? [],
  )
  return [...new Set(lookups)]
}

const firstVersions = new Map<string, string | undefined>()

/** An installed package, as seen from the first of some folders that can see it. */
export function findPackage(name: string, from: string[], context: BuildContext): Package | undefined {
  for (const folder of from) {
    const found = packageSeenFrom(folder, name, context)
    if (found) return found
  }
  return undefined
}

const packageSeenFrom = memoizePerBuild((folder: string, name: string, context: BuildContext) => {
  const path = firstFile(moduleFolders(folder), [join(name, 'package.json')], context)
  if (!path) return undefined
  const found = readPackage(path, context)
  // Updated under a watcher: its old code may be what is loaded.
  const { version } = found.manifest
  if (getOrCreate(firstVersions, found.folder, () => version) !== version) context.disk.dependOnProcess()
  return found
})

/** An installed package, as seen from the file being compiled and then from the project. */
export function findTool(name: string, job: Job): Package | undefined {
  return findPackage(name, [job.folder, job.build.basedir], job)
}

const loaded = new Map<string, unknown>()

export function requirePackage<T>({ folder, manifest }: Package): T {
  // Asking by name from the inside honours `exports`, whatever the package was installed as.
  const request = manifest.exports ? String(manifest.name) : folder
  return getOrCreate(loaded, folder, () => createRequire(join(folder, 'package.json'))(request)) as T
}

export interface Peer {
  /** Packages that will do, best first. */
  names: string[]
  /** What needs it, to finish "… needs the package". */
  purpose: string
  install?: string
  /** The oldest version of each that works. */
  minimums?: Record<string, string>
}

export function findPeer(
  { names, purpose, install = names[0], minimums }: Peer,
  at: Where,
  job: Job,
): Package {
  for (const name of names) {
    const found = findTool(name, job)
    if (found) return assertVersion(found, name, minimums?.[name], at)
  }
  if (usesPnp(job.folder, job)) throw new CompileError(hiddenByPnp(names[0]), at)
  const reason = `${purpose} needs the package "${install}", which is not installed. Install it with:`
  throw new CompileError(`${reason}\n\n    npm install --save-dev ${install}`, at)
}

export function assertVersion(found: Package, name: string, minimum: string | undefined, at: Where): Package {
  const { version } = found.manifest
  if (!minimum || !version) return found
  // Pug 2 was a prerelease for two years, and those work.
  const isPrerelease = version.startsWith(`${minimum}-`) && name !== 'pug'
  if (!isPrerelease && isAtLeast(version, minimum)) return found
  const command = `npm install --save-dev ${name}@${parseInt(minimum) || minimum.replace(/\.\d+$/, '')}`
  const reason = `${name} ${version} is too old: ${minimum} or newer is needed. Update it with:`
  throw new CompileError(`${reason}\n\n    ${command}`, at)
}

function isAtLeast(version: string, minimum: string): boolean {
  const numbersOf = (text: string) => text.split('.', 3).map((part) => parseInt(part))
  const wanted = numbersOf(minimum)
  const differences = numbersOf(version).map((number, index) => number - (wanted[index] ?? 0))
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0
}

/** Loads an optional tool from the user's project. */
export function loadPeer<T>(peer: Peer, at: Where, job: Job): T {
  const found = findPeer(peer, at, job)
  return CompileError.at(at, () => requirePackage<T>(found), `"${found.manifest.name}" failed to load: `)
}

/** Where a file first imports a request. Its converted code no longer tells. */
export function placeOfRequest(request: string, job: Pick<Job, 'file' | 'disk'>): Where {
  const source = attempt(() => whole(job.disk.read(job.file, false)))
  if (!source) return job.file
  const spellings = [
    ...source.text.matchAll(new RegExp(`['"\`]${request.replace(/\W/g, '\\$&')}['"\`]`, 'g')),
  ]
  const imports = spellings.filter(({ index }) => isImportAt(source.text, index))
  const found = imports.at(0) ?? (spellings.length === 1 ? spellings[0] : undefined)
  return (found && placeOf(source, found.index + 1)) ?? job.file
}

/** Whether the string at an offset follows `from`, `import` or `require`, outside a comment. */
function isImportAt(text: string, offset: number): boolean {
  const before = text.slice(0, offset)
  const line = before.slice(before.lastIndexOf('\n') + 1)
  const isInComment = /(?:^|\s)\/\//.test(line) || before.lastIndexOf('/*') > before.lastIndexOf('*/')
  return !isInComment && /\b(?:from|import|require)\s*\(?\s*$/.test(before.slice(-200))
}

export interface Identity {
  /** Eight hex digits that are the same in any folder, on any system and after any edit. */
  id: string
  /** The path inside the file's package. */
  path: string
}

export function identify(file: string, context: BuildContext): Identity {
  const { root } = context.build
  const { folder, manifest } = packageOf(dirname(file), context) ?? { folder: root, manifest: {} }
  const path = relativePath(folder, file)
  // Two versions of a dependency can be in one bundle.
  const copy = isInNodeModules(folder) && folder !== root ? `@${manifest.version}` : ''
  return { id: hash(`${manifest.name ?? relativePath(root, folder)}${copy}\n${path}`.normalize()), path }
}
