// Finds and loads installed packages, such as the project's Vue and its preprocessors.
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { CompileError, getOrCreate, isObject, type PlaceOrPath } from '../../base'
import type { BuildContext, Job } from '../job'
import { findUp, firstFile, memoizePerBuild } from '../memoize'
import { hiddenByPnp, usesPnp } from './pnp'

export interface Package {
  /** The real path, with symlinks resolved. */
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

/** The version that each package folder had when this process first saw it. */
const firstVersions = new Map<string, string | undefined>()

/** Finds an installed package, looking from each folder of `from` in turn. */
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
  // The package was updated while a watcher ran, so Node may still have its old code loaded.
  const { version } = found.manifest
  if (getOrCreate(firstVersions, found.folder, () => version) !== version) context.disk.dependOnProcess()
  return found
})

/** Finds an installed package, looking from the file being compiled and then from the project. */
export function findTool(name: string, job: Job): Package | undefined {
  return findPackage(name, [job.folder, job.build.basedir], job)
}

const loaded = new Map<string, unknown>()

export function requirePackage<T>({ folder, manifest }: Package): T {
  // A package that requires itself by name gets its `exports`, even when it is installed under an alias.
  const request = manifest.exports ? String(manifest.name) : folder
  return getOrCreate(loaded, folder, () => createRequire(join(folder, 'package.json'))(request)) as T
}

/** An optional peer dependency, such as a preprocessor. */
interface Peer {
  /** The packages that can be used, best first. */
  names: string[]
  /** The subject of the error message "… needs the package". */
  purpose: string
  /** What to tell the user to install. By default the first name. */
  install?: string
  /** The oldest version of each that works. */
  minimums?: Record<string, string>
}

/** Throws an error with the install command when the peer is missing or too old. */
export function findPeer(
  { names, purpose, install = names[0], minimums }: Peer,
  at: PlaceOrPath,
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

function assertVersion(found: Package, name: string, minimum: string | undefined, at: PlaceOrPath): Package {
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
export function loadPeer<T>(peer: Peer, at: PlaceOrPath, job: Job): T {
  const found = findPeer(peer, at, job)
  return CompileError.at(at, () => requirePackage<T>(found), `"${found.manifest.name}" failed to load: `)
}
