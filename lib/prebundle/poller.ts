// Notices a patch or an install while the watcher runs. A watcher for each file would cost more than the build.
import { join } from 'node:path'
import { ancestors } from '../base'
import { rawStampOf } from '../project/fs-queries'
import type { PrebundledPackage } from './package'
import { hasVersion } from './versions'

/** Each turn takes a few milliseconds, so that it does not hold up an edit. */
const FILES_PER_TURN = 500
const TURN_MS = 250
/** After a round through all files. */
const PAUSE_MS = 1000

/**
 * What npm, pnpm and Yarn write into node_modules as an install ends. An install may change where an import leads
 * without touching a file that is in use, as when pnpm links another version.
 */
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml']

interface PollListeners {
  onChange(changed: PrebundledPackage, path: string): void
  onInstall(path: string): void
}

/** Checks the packages' files round and round. Returns a function that stops it. It does not keep the process alive. */
export function pollPackages(
  basedir: string,
  packages: () => PrebundledPackage[],
  { onChange, onInstall }: PollListeners,
): () => void {
  const records = ancestors(basedir).flatMap((folder) =>
    INSTALL_RECORDS.map((name) => join(folder, 'node_modules', name)),
  )
  const stamps = new Map(records.map((path) => [path, rawStampOf(path)]))

  /** Yields after each file. */
  function* checkAll(): Generator<void> {
    for (const [path, before] of stamps) {
      stamps.set(path, rawStampOf(path))
      if (stamps.get(path) !== before) onInstall(path)
    }
    for (const one of packages()) {
      const prebundle = one.current?.prebundle
      for (const [file, version] of prebundle?.versions ?? []) {
        if (one.current?.prebundle !== prebundle) break
        const path = join(one.folder, file)
        if (!hasVersion(path, version)) onChange(one, path)
        yield
      }
    }
  }

  let round = checkAll()
  let timer = setTimeout(turn, PAUSE_MS).unref()
  function turn(): void {
    let isDone = false
    for (let count = 0; count < FILES_PER_TURN && !isDone; count++) isDone = Boolean(round.next().done)
    if (isDone) round = checkAll()
    timer = setTimeout(turn, isDone ? PAUSE_MS : TURN_MS).unref()
  }
  return () => clearTimeout(timer)
}
