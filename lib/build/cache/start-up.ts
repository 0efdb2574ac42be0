// What tools work out as they load, kept in the system's temporary folder. Nothing of a project goes there.
import { lstatSync, mkdirSync, readFileSync } from 'node:fs'
import Module, { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { Script } from 'node:vm'
import { attempt, getOrCreate, hash, once } from '../../base'
import { privateModule } from '../modules'
import { prune, readBytes, writeBytes } from './store'

/** It holds code, so it counts only if nobody else can write to it. */
const ownFolder = once(() => {
  const user = process.getuid?.()
  const path = join(tmpdir(), `vueify-next-cache-${user ?? 'user'}`)
  attempt(() => mkdirSync(path, { mode: 0o700 }))
  const stats = attempt(() => lstatSync(path))
  const isOurs = stats?.isDirectory() && (user === undefined || (stats.uid === user && !(stats.mode & 0o022)))
  return isOurs ? path : undefined
})

function entryFor(...key: string[]) {
  const [folder, name] = [ownFolder(), hash([process.version, process.arch, ...key].join(), 32)]
  return {
    bytes: folder ? readBytes(folder, name) : undefined,
    keep: (make: () => Buffer) => folder && attempt(() => (prune(folder), writeBytes(folder, name, make()))),
  }
}

/** The exports of a module that computes plain data from nothing but `inputs`, which are files. */
export function keptExports(path: string, inputs: string[]): unknown {
  const { bytes, keep } = entryFor(...[path, ...inputs].map((file) => hash(readFileSync(file), 32)))
  if (bytes) return JSON.parse(bytes.toString())
  // The host's instances may have been changed, or loaded before an update.
  const copies = new Map<string, Module>()
  const copyOf = (file: string): Module =>
    getOrCreate(copies, file, () => {
      const copy = privateModule(file, copyOf)
      copy.load(file)
      return copy
    })
  const { exports } = copyOf(path)
  keep(() => Buffer.from(JSON.stringify(exports)))
  return exports
}

/**
 * Requires a large script with the bytecode of an earlier run, in a thread of our own.
 * Call the result once the script has done some work, since V8 compiles a function on its first call.
 */
export function preloadCompiled(path: string): () => void {
  const source = readFileSync(path)
  const { bytes: cachedData, keep } = entryFor(hash(source, 32))
  const script = new Script(Module.wrap(source.toString()), { filename: path, cachedData })
  const module = (require.cache[path] = Object.assign(new Module(path), { filename: path, loaded: true }))
  script.runInThisContext()(module.exports, createRequire(path), module, path, dirname(path))
  return once(() => void (script.cachedDataRejected !== false && keep(() => script.createCachedData())))
}
