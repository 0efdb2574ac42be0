// Tracks whether the instances of the user's modules that Node has cached still match their files.
import type { Disk } from '../disk'
import { changedAfter, newTick, queryFs } from '../fs-queries'
import { dependOnPackageOf, graphOf, isUserFile, type UserModule, type Warn } from './graph'

/** The state of a module when we first saw it run. */
interface LoadedState {
  signature: string
  /** The environment variables that the signature covers. */
  variables: string[]
  /** The file was edited after the process started, and the host may have loaded it before that. */
  mayPredateEdit: boolean
  /** Stays set even if the edit is reverted, since Node may have loaded the module lazily in between. */
  isOutdated?: boolean
}

const snapshots = new Map<string, LoadedState>()

/** A string that changes with a module's text, its resolved imports, or the values of `variables`. */
export function signatureOf({ path, imports }: UserModule, variables: string[]): string {
  const since = newTick()
  const values = variables.map((name) => queryFs('variable', '', name, since))
  return JSON.stringify([queryFs('content', path, '', since), imports, values])
}

/** Whether a module, or one that it loads, has changed since Node loaded it. */
export function isOutdated(path: string, disk: Disk): boolean {
  return graphOf(path, disk).some((module) => {
    const snapshot = snapshots.get(module.path)
    if (!snapshot) return false
    snapshot.isOutdated ||= snapshot.signature !== signatureOf(module, snapshot.variables)
    return snapshot.isOutdated
  })
}

/**
 * Snapshots modules, and records their variables on `disk`. Call it after they have run, since they may set
 * variables themselves. `firstLoaded` lists the modules that the host had not loaded before us.
 */
export function recordModules(graph: UserModule[], disk: Disk, firstLoaded: UserModule[] = []): void {
  for (const module of graph) {
    for (const name of module.variables) disk.dependOnVariable(name)
    if (!snapshots.has(module.path))
      snapshots.set(module.path, snapshotOf(module, firstLoaded.includes(module)))
    if (snapshots.get(module.path)!.mayPredateEdit) disk.dependOnProcess()
  }
}

function snapshotOf(module: UserModule, isLoadedByUs: boolean): LoadedState {
  // A changed variable does not reload a module that the host loaded, because the host may keep state in it.
  const variables = isLoadedByUs ? module.variables : []
  // Node does not tell whether the host has imported an ES module.
  const hostMayHaveLoaded = !isLoadedByUs || module.isEsModule
  return {
    signature: signatureOf(module, variables),
    variables,
    mayPredateEdit: hostMayHaveLoaded && changedAfter(module.path, performance.timeOrigin),
  }
}

/** Records a module that a tool such as Babel has loaded by itself. It cannot be reloaded, so an edit gets a warning. */
export function dependOnModule(path: string, disk: Disk, warn: Warn): void {
  if (!isUserFile(path)) return dependOnPackageOf(path, disk)
  recordModules(graphOf(path, disk), disk)
  if (isOutdated(path, disk)) askForRestart(path, disk, warn)
}

/** The same for a script that a tool evaluates afresh each time, so that only its imports cannot be reloaded. */
export function dependOnImportsOf(path: string, disk: Disk, warn: Warn): void {
  if (!isUserFile(path)) return dependOnPackageOf(path, disk)
  const [{ imports, variables }] = graphOf(path, disk)
  for (const name of variables) disk.dependOnVariable(name)
  for (const target of imports) dependOnModule(target.path, disk, warn)
}

/** Warns that an edit needs a restart, and keeps other processes from reusing the stale result. */
export function askForRestart(path: string, disk: Disk, warn: Warn): void {
  disk.dependOnProcess()
  warn(`${path}, or a module that it loads, has changed. Restart the build for that to take effect.`)
}
