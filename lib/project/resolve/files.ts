import { dirname, isAbsolute, join, resolve, sep } from 'node:path'
import { placesOfReplacement, replacementsOf } from '../config/aliases'
import { tsconfigFor } from '../config/tsconfig'
import type { BuildContext } from '../job'
import { moduleFolders } from './packages'

/** How one language looks for the files it imports. */
export interface Lookup {
  /** The folders that the user configured. */
  paths?: string[]
  /** The files that a path may stand for, best first. */
  expand?(path: string): string[]
  /** The `exports` conditions and package.json fields that name a package's entry. */
  fields?: string[]
}

/** Looks beside the importer, then by alias, in the configured paths, the working directory and node_modules. */
export function resolveFile(request: string, importer: string, context: BuildContext, lookup: Lookup = {}) {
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
    // `_grid.scss` may import a package's "grid", so a file that finds itself looks further.
    const found = expand(candidate).find((path) => path !== importer && context.disk.isFile(path))
    if (found) return context.disk.realPath(found)
  }
  return expand(resolve(folder, name)).includes(importer) ? importer : undefined
}

/** The file of the project that a URL such as `/src/a.svg` names. What is in public/ is the server's to send. */
export function fileFromRoot(url: string, { build: { root }, disk }: BuildContext): string | undefined {
  const served = join(root, 'public', sep)
  const isFileIn = (folder: string, path: string) => path.startsWith(folder) && disk.isFile(path)
  if (isFileIn(served, join(served, url))) return undefined
  const found = [join(root, url), resolve(url)].find((path) => isFileIn(join(root, sep), path))
  return found && !found.startsWith(served) ? disk.realPath(found) : undefined
}

/** Whether a request is a path from the site's root, and no alias such as `/@`. */
export function isFromRoot(request: string, importer: string, context: BuildContext): boolean {
  return request.startsWith('/') && applyAliases(request, importer, context).length === 0
}

/** Has the watcher follow the places where a missing file would most likely be created. */
export function watchMissing(
  request: string,
  importer: string,
  context: BuildContext,
  lookup?: Lookup,
): void {
  const aliased = applyAliases(request, importer, context).filter(isAbsolute)
  for (const path of [resolve(dirname(importer), request), ...aliased])
    for (const candidate of lookup?.expand?.(path) ?? [path]) context.disk.depend(candidate)
}

function packageEntry(request: string, folder: string, fields: string[], context: BuildContext) {
  // The language's own conditions win, whatever their order in `exports`.
  for (const more of [[], ['browser', 'import'], ['require']]) {
    const rules = { conditionNames: [...fields, ...more], mainFields: [...fields, 'main'], extensions: [] }
    const { path } = context.disk.resolve(request, folder, rules)
    // A style import of a package whose `main` is JavaScript means its index stylesheet.
    if (path && !(fields.length > 0 && /\.[cm]?js$/.test(path))) return path
  }
  return undefined
}

/** What the `alias` option and tsconfig's `paths` make of a request: absolute paths, or other requests. */
export function applyAliases(request: string, importer: string, context: BuildContext): string[] {
  const { basedir, root } = context.build
  const fromOption = replacementsOf(request, context.settings.alias).flatMap((target) =>
    placesOfReplacement(target, dirname(importer), basedir, root),
  )
  if (request.startsWith('.')) return fromOption
  const tsconfig = tsconfigFor(importer, context)
  // `baseUrl` and the pattern "*" would claim every absolute path.
  const names = (pattern: string) => pattern.startsWith('/') && request.startsWith(pattern.split('*')[0])
  const applies = !isAbsolute(request) || Object.keys(tsconfig?.compilerOptions.paths ?? {}).some(names)
  return [...fromOption, ...(tsconfig && applies ? tsconfig.candidates(request) : [])]
}

/** Notices the import that closes a loop, for tools that would hang on one or skip it in silence. */
export class ImportGraph {
  private readonly imports = new Map<string, Set<string>>()

  /** Records an import, and tells whether `target` leads back to `importer`. */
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
