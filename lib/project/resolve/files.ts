// Resolves the files that styles, templates and `src` attributes refer to.
import { dirname, isAbsolute, join, resolve, sep } from 'node:path'
import { placesOfReplacement, replacementsOf } from '../config/aliases'
import { tsconfigFor } from '../config/tsconfig'
import type { BuildContext } from '../job'
import { moduleFolders } from './packages'

/** How one language looks for the files it imports. */
export interface FileLookup {
  /** The folders that the user configured. */
  paths?: string[]
  /** Lists the files to try for a path, best first. For Sass, `a` may be `a.scss` or `_a.scss`. */
  expand?(path: string): string[]
  /** The `exports` conditions and package.json fields that name a package's entry. */
  fields?: string[]
}

/**
 * Looks beside the importer, then by alias, in the configured paths, the working directory and node_modules.
 * Returns undefined when nothing is found.
 */
export function resolveFile(
  request: string,
  importer: string,
  context: BuildContext,
  lookup: FileLookup = {},
) {
  const { paths = [], expand = (path) => [path], fields = [] } = lookup
  const { basedir, root } = context.build
  const workingFolders = [...new Set([basedir, root, process.cwd()])]
  const name = request.replace(/^(?:~\/?|pkg:)/, '')
  const folder = dirname(importer)

  function* inPackages(requests: string[]): Generator<string> {
    for (const bare of requests.filter((path) => !isAbsolute(path) && !path.startsWith('.'))) {
      const entry = packageEntry(bare, folder, fields, context)
      if (entry) yield entry
      for (const base of moduleFolders(folder, basedir)) yield join(base, bare)
    }
  }

  function* anywhere(): Generator<string> {
    yield resolve(folder, name)
    const aliased = [...new Set([request, name])].flatMap((spelling) =>
      applyAliases(spelling, importer, context),
    )
    yield* aliased.filter(isAbsolute)
    for (const path of paths) for (const base of workingFolders) yield resolve(base, path, name)
    for (const base of workingFolders) yield join(base, name)
    yield* inPackages([...aliased, name])
  }

  for (const candidate of request.startsWith('pkg:') ? inPackages([name]) : anywhere()) {
    // `_grid.scss` may import a package's "grid", so the importer itself is only the last resort.
    const found = expand(candidate).find((path) => path !== importer && context.disk.isFile(path))
    if (found) return context.disk.realPath(found)
  }
  return expand(resolve(folder, name)).includes(importer) ? importer : undefined
}

/**
 * Resolves a root-relative URL such as `/src/a.svg`. Returns undefined for files in public/,
 * which are served as they are.
 */
export function fileFromRoot(url: string, { build: { root }, disk }: BuildContext): string | undefined {
  const publicFolder = join(root, 'public', sep)
  const isFileIn = (folder: string, path: string) => path.startsWith(folder) && disk.isFile(path)
  if (isFileIn(publicFolder, join(publicFolder, url))) return undefined
  const found = [join(root, url), resolve(url)].find((path) => isFileIn(join(root, sep), path))
  return found && !found.startsWith(publicFolder) ? disk.realPath(found) : undefined
}

/** Whether a request is a root-relative path, and not an alias that starts with a slash, such as `/@`. */
export function isFromRoot(request: string, importer: string, context: BuildContext): boolean {
  return request.startsWith('/') && applyAliases(request, importer, context).length === 0
}

/** Makes the watcher follow the paths where a missing import would most likely be created. */
export function watchMissing(
  request: string,
  importer: string,
  context: BuildContext,
  lookup?: FileLookup,
): void {
  const aliased = applyAliases(request, importer, context).filter(isAbsolute)
  for (const path of [resolve(dirname(importer), request), ...aliased])
    for (const candidate of lookup?.expand?.(path) ?? [path]) context.disk.depend(candidate)
}

function packageEntry(request: string, folder: string, fields: string[], context: BuildContext) {
  // The language's own conditions win, whatever their order in `exports`.
  for (const fallbackConditions of [[], ['browser', 'import'], ['require']]) {
    const rules = {
      conditionNames: [...fields, ...fallbackConditions],
      mainFields: [...fields, 'main'],
      extensions: [],
    }
    const { path } = context.disk.resolve(request, folder, rules)
    // A style import of a package whose `main` is JavaScript means its index stylesheet.
    if (path && !(fields.length > 0 && /\.[cm]?js$/.test(path))) return path
  }
  return undefined
}

/**
 * Applies the `alias` option and tsconfig's `paths`.
 * Returns the candidates: absolute paths, or other requests.
 */
export function applyAliases(request: string, importer: string, context: BuildContext): string[] {
  const { basedir, root } = context.build
  const fromOption = replacementsOf(request, context.settings.alias).flatMap((target) =>
    placesOfReplacement(target, dirname(importer), basedir, root),
  )
  if (request.startsWith('.')) return fromOption
  const tsconfig = tsconfigFor(importer, context)
  // An absolute request needs a pattern that starts with a slash.
  // Otherwise `baseUrl` and "*" would match them all.
  const matchesRequest = (pattern: string) =>
    pattern.startsWith('/') && request.startsWith(pattern.split('*')[0])
  const applies =
    !isAbsolute(request) || Object.keys(tsconfig?.compilerOptions.paths ?? {}).some(matchesRequest)
  return [...fromOption, ...(tsconfig && applies ? tsconfig.candidates(request) : [])]
}

/** Detects import cycles, for preprocessors that would hang on one or silently skip it. */
export class ImportGraph {
  private readonly imports = new Map<string, Set<string>>()

  /** Records an import, and returns whether `target` leads back to `importer`. */
  closesCycle(importer: string, target: string): boolean {
    this.imports.set(importer, (this.imports.get(importer) ?? new Set<string>()).add(target))
    const reached = new Set([target])
    for (const file of reached) for (const next of this.imports.get(file) ?? []) reached.add(next)
    return reached.has(importer)
  }
}

export function cycleReason(request: string): string {
  return `Import cycle: "${request}" leads back to this file.`
}
