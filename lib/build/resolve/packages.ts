import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { CompileError, messageOf } from '../../base/error'
import type { Job } from '../job'
import type { Place } from '../../base/code'
import { decode } from '../../base/decode'
import { ancestors, hash, isObject, realPath, relativePath } from '../../base/util'

export interface Package {
  /** With links followed. */
  folder: string
  manifest: { name?: string; version?: string; [key: string]: unknown }
}

function readPackage(path: string, job: Job): Package {
  return job.shared(`package:${path}`, (reader) => {
    reader.unwatched.add(path)
    try {
      const manifest: unknown = JSON.parse(decode(path, readFileSync(path)).text)
      return { folder: realPath(dirname(path)), manifest: isObject(manifest) ? manifest : {} }
    } catch (error) {
      throw CompileError.from(error, path)
    }
  })
}

/** The package that a folder belongs to. */
export function packageOf(folder: string, job: Job): Package | undefined {
  const path = job.findFile(ancestors(folder), ['package.json'])
  return path ? readPackage(path, job) : undefined
}

/** Where Node would look for packages from these folders. */
export function moduleFolders(...folders: string[]): string[] {
  const lookups = folders.flatMap(
    (folder) => createRequire(join(folder, 'index.js')).resolve.paths('x') ?? [],
  )
  return [...new Set(lookups)]
}

/** An installed package, as seen from the file being compiled and then from the project. */
export function findPackage(
  name: string,
  job: Job,
  from = [job.folder, job.build.basedir],
): Package | undefined {
  return job.shared(`installed:${name}:${from.join()}`, (finder) => {
    const path = moduleFolders(...from)
      .map((folder) => join(folder, name, 'package.json'))
      .find((candidate) => finder.isFile(candidate))
    return path ? readPackage(path, finder) : undefined
  })
}

export function requirePackage<T>({ folder, manifest }: Package): T {
  // Asking by name from the inside honours `exports`, whatever the package was installed as.
  return createRequire(join(folder, 'package.json'))(manifest.exports ? String(manifest.name) : folder) as T
}

export interface Peer {
  /** Packages that will do, best first. */
  names: string[]
  /** What needs it, to finish "… needs the package". */
  purpose: string
  install?: string
}

export function findPeer(
  { names, purpose, install = names[0] }: Peer,
  at: Place | string,
  job: Job,
): Package {
  for (const name of names) {
    const found = findPackage(name, job)
    if (found) return found
  }
  const reason = `${purpose} needs the package "${install}", which is not installed. Install it with:`
  throw new CompileError(`${reason}\n\n    npm install --save-dev ${install}`, at)
}

/** Loads an optional tool from the user's project. */
export function loadPeer<T>(peer: Peer, at: Place | string, job: Job): T {
  const found = findPeer(peer, at, job)
  try {
    return job.memo(`peer:${found.folder}`, () => requirePackage<T>(found))
  } catch (error) {
    throw CompileError.from(error, at, `"${found.manifest.name}" failed to load: ${messageOf(error)}`)
  }
}

export interface Identity {
  /** Eight hex digits that are the same in any folder, on any system and after any edit. */
  id: string
  /** The path inside the file's package. */
  path: string
}

export function identify(file: string, job: Job): Identity {
  const owner = packageOf(dirname(file), job)
  const folder = owner?.folder ?? job.build.root
  const path = relativePath(folder, file)
  const name = owner?.manifest.name ?? relativePath(job.build.root, folder)
  return { id: hash(`${name}\n${path}`.normalize()), path }
}
