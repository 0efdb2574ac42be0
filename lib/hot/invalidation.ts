// Which modules must be built again when a file is created or deleted.
import { areUnchanged, compiledModulesOf, type Bundler } from '../browserify'
import { isStylesheet } from '../compile/modules'
import type { FileEvent } from '../vite-plugins'
import type { WatchedBundle } from './watched-bundle'

/** The files in which UnoCSS and Tailwind look for class names. */
const MAY_HAVE_CLASSES = /\.(?:vue|md|html|[jt]sx?)$/

export function affectedByAddOrRemove(
  path: string,
  event: FileEvent,
  { build, snapshot }: WatchedBundle,
  bundler: Bundler,
): string[] {
  const { results } = compiledModulesOf(bundler)
  const inputsOf = (file: string) => results.get(file)?.files ?? []
  const hasChangedGlob = (file: string) =>
    !areUnchanged(inputsOf(file).filter(({ query }) => query === 'listing'))
  // The path itself asks for a build without invalidating a module. It may be what a failed build was missing.
  const affected = build.state === 'failed' || snapshot.files.some(hasChangedGlob) ? [path] : []
  // A cached module remembers what its imports resolved to.
  affected.push(...snapshot.possibleImportersOf(path))
  if (event === 'create' && MAY_HAVE_CLASSES.test(path)) {
    // UnoCSS reports the files that it has scanned but not the folders, so any stylesheet that scans may want a new file.
    const scansComponents = (file: string) => inputsOf(file).some((input) => input.path.endsWith('.vue'))
    affected.push(...snapshot.files.filter((file) => isStylesheet(file) && scansComponents(file)))
  }
  return affected
}
