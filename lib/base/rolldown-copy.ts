// Loads a second instance of Rolldown. The system loads a native library once for each file,
// and Node a module once for each path, so that takes a copy of both.
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { basename, dirname, join, relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { attempt, hash } from './util'

const manifestPath = (): string => require.resolve('rolldown/package.json')

/** The path of our Rolldown's native library, if this thread has loaded it. */
export function loadedBinding(): string | undefined {
  const { resolve } = createRequire(manifestPath())
  return Object.keys(require.cache).find((path) => {
    const platform = /rolldown-binding\.([\w-]+)\.node$/.exec(path)?.[1]
    return platform && attempt(() => resolve(`@rolldown/binding-${platform}`)) === path
  })
}

/** Imports a copy that is kept in `node_modules/.cache`, or else a temporary one. */
export async function importCopy(binding: string): Promise<unknown> {
  const entry = relative(dirname(manifestPath()), require.resolve('rolldown'))
  const importFrom = (folder: string): Promise<unknown> => import(pathToFileURL(join(folder, entry)).href)
  const kept = attempt(() => keptCopy(binding))
  if (kept) return importFrom(kept)
  const temporary = mkdtempSync(join(tmpdir(), 'vueify-next-'))
  try {
    copyTo(temporary, binding)
    return await importFrom(temporary)
  } finally {
    remove(temporary)
  }
}

function keptCopy(binding: string): string {
  const { version } = require(manifestPath()) as { version: string }
  const name = `rolldown-${version}-${hash(basename(binding) + statSync(binding).size)}`
  const folder = join(dirname(manifestPath()), '../.cache/vueify-next-rolldown', name)
  if (existsSync(folder)) return folder
  mkdirSync(dirname(folder), { recursive: true })
  const draft = mkdtempSync(`${folder}-`)
  try {
    copyTo(draft, binding)
    // Appears whole or not at all, since several builds may run at once.
    renameSync(draft, folder)
    return folder
  } finally {
    remove(draft)
  }
}

function copyTo(folder: string, binding: string): void {
  const copy = (from: string, to: string) =>
    cpSync(from, join(folder, to), { recursive: true, dereference: true })
  copy(manifestPath(), 'package.json')
  copy(join(dirname(manifestPath()), 'dist'), 'dist')
  // Rolldown looks here before it looks for the package of its platform.
  copy(binding, join('dist', basename(binding)))
  const utilities = '@rolldown/pluginutils'
  const installed = createRequire(manifestPath()).resolve(`${utilities}/package.json`)
  copy(dirname(installed), join('node_modules', utilities))
}

/** Windows refuses to remove a library that is loaded. */
function remove(folder: string): void {
  attempt(() => rmSync(folder, { recursive: true, force: true }))
}
