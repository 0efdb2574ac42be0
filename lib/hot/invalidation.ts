// Which modules must be built again when a file is created or deleted, beyond those whose records show it.
import { bundlerWatcherOf, type Bundler } from '../browserify'
import { isStylesheet } from '../compile/modules'
import type { FileEvent } from '../vite-plugins'
import type { Snapshot } from './snapshot'

/** The files in which UnoCSS and Tailwind look for class names. */
const MAY_HAVE_CLASSES = /\.(?:vue|md|html|[jt]sx?)$/

export function affectedByAddOrRemove(
  path: string,
  event: FileEvent,
  snapshot: Snapshot,
  bundler: Bundler,
): string[] {
  // A cached module remembers what its imports resolved to.
  const importers = snapshot.possibleImportersOf(path)
  if (event !== 'create' || !MAY_HAVE_CLASSES.test(path)) return importers
  // UnoCSS reports the files that it has scanned but not the folders, so any stylesheet that scans may want a new file.
  const readingComponents = bundlerWatcherOf(bundler).records.modulesReading((input) =>
    input.endsWith('.vue'),
  )
  return [...importers, ...snapshot.files.filter((file) => isStylesheet(file) && readingComponents.has(file))]
}
