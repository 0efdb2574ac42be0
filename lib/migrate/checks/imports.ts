// Checks that each import names a file, in its letter case.
import { existsSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, dirname, extname, posix, resolve } from 'node:path'
import { ancestors, relativePath } from '../../base'
import { objectOrEmpty } from '../json'
import type { LegacyProject } from '../project'
import { isBundler, packageIn, type Mention } from '../toolchain'
import { describeOtherCase, findExactly } from './exact-path'
import { isRelative, type BundleGraph } from './bundle-graph'
import { MAY_AWAIT_INSTALL, doubtAboutParsing } from './doubts'
import { isGlob } from './named-files'
import type { Fault } from './types'

export function* missingImports(project: LegacyProject, graph: BundleGraph): Iterable<Fault> {
  yield* entriesInOtherCase(project)
  for (const importer of new Set([...graph.reached, ...graph.components])) {
    const isUnreached = !graph.reached.has(importer)
    for (const mention of graph.importsOf(importer)) {
      const { request, place, isUnparsed } = mention
      const isPackage = !isRelative(request)
      if (isGlob(request) || (isPackage && !isFromNodeModules(mention, project, graph))) continue
      const found = graph.resolve(mention)
      if (found?.hasOtherCase)
        yield { place, ...describeOtherCase(request, importer, found.path), isUnreached }
      if (found || isUnparsed || isReplaced(mention, project)) continue
      // The next install may bring a declared package, or another version of it.
      if (isPackage && project.packages.willHave(packageIn(request)!)) continue
      yield {
        place,
        cause: `Cannot find "${request}".`,
        fix: isPackage ? 'Add its package to the dependencies.' : 'Correct the path, or add the file.',
        doubt: isPackage ? doubtAboutPackage(project) : doubtAbout(mention, project),
        isUnreached,
      }
    }
  }
}

function* entriesInOtherCase({ build, manifest, root }: LegacyProject): Iterable<Fault> {
  for (const { args, place } of build.commands.filter(({ program }) => isBundler(program))) {
    const inputs = args.filter((_arg, index) => !/^(?:-o|--out(?:file)?)$/.test(args[index - 1]?.text ?? ''))
    for (const { text } of inputs) {
      const found = findExactly([resolve(root, text)], root)
      if (found?.hasOtherCase) yield { place, ...describeOtherCase(text, manifest.path, found.path) }
    }
  }
}

/** False for a request that Browserify, an alias or a shim answers, and while nothing is installed. */
function isFromNodeModules(mention: Mention, project: LegacyProject, graph: BundleGraph): boolean {
  const { build, manifest, packages } = project
  const { request } = mention
  const name = packageIn(request)
  if (!name || isBuiltin(name) || packages.installed.all.length === 0) return false
  const redirected = [
    ...[['browser'], ['browserify-shim'], ['aliasify', 'aliases']].flatMap((path) =>
      Object.keys(objectOrEmpty(manifest.get(...path))),
    ),
    ...build.mentions.flatMap((named) => (named.kind === 'text' ? named.request.split(':') : [])),
    ...build.options.flatMap(({ path }) => path.split('.')),
  ]
  return !redirected.includes(request) && !redirected.includes(name) && graph.targetsOf(mention).length === 0
}

function doubtAboutPackage({ build, manifest }: LegacyProject): string | undefined {
  const redirects = /alias|shim|pathmodify|remapify|bower|resolver|root-import|externalify|exposify/
  const mayRedirect =
    manifest.dependencyNames.some((name) => redirects.test(name)) ||
    Object.values(manifest.strings('scripts')).some((script) =>
      /NODE_PATH|--im\b|--ignore-missing/.test(script),
    ) ||
    ['paths', 'alias', 'ignoreMissing', 'bundleExternal'].some((key) => build.optionsNamed(key).length > 0)
  return mayRedirect ? 'An alias, a shim or a search path of the build may supply it.' : undefined
}

const targetOf = ({ request, place }: Mention): string => resolve(dirname(place.file.path), request)
const withoutExtension = (path: string): string => path.slice(0, path.length - extname(path).length)

/** Whether the `browser` field puts another module in its place. */
function isReplaced(mention: Mention, { manifest, root }: LegacyProject): boolean {
  return Object.keys(objectOrEmpty(manifest.get('browser'))).some(
    (key) => withoutExtension(resolve(root, key)) === withoutExtension(targetOf(mention)),
  )
}

/** Whether the build may write the file before it bundles, or keep it out of the bundle. */
function doubtAbout(mention: Mention, project: LegacyProject): string | undefined {
  const { build, root } = project
  const target = targetOf(mention)
  if (isAwaitingInstall(target, project)) return MAY_AWAIT_INSTALL
  const texts = [
    ...build.mentions.map(({ request }) => request),
    ...build.commands.flatMap(({ redirects }) => redirects),
    ...build.options.map(({ path }) => path),
  ]
  if (texts.some((text) => /(?:^--im|ignore-missing|ignoreMissing)$/.test(text)))
    return 'The build ignores missing modules.'
  const parsingDoubt = doubtAboutParsing(project)
  if (parsingDoubt) return parsingDoubt

  const isWritten = (folder: string) =>
    build.mentions.some(({ request, passedTo }) => passedTo === 'dest' && resolve(root, request) === folder)
  const newFolders = ancestors(dirname(target), root).filter((folder) => !existsSync(folder))
  const isNamed = texts.some(
    (text) =>
      newFolders.includes(resolve(root, text)) ||
      (/[./]/.test(text) && withoutExtension(posix.basename(text)) === withoutExtension(basename(target))),
  )
  return isNamed || isWritten(dirname(target))
    ? 'The build names this file or its folder, and may write it or leave it out.'
    : undefined
}

/** Whether a path leads into the folder of a package manager that has not run, such as Bower. */
export function isAwaitingInstall(path: string, { root }: LegacyProject): boolean {
  const folder = /^.*?(?:node_modules|bower_components|jspm_packages)(?=\/)|^vendor\/[^/]+(?=\/)/.exec(
    relativePath(root, path),
  )
  return folder !== null && !existsSync(resolve(root, folder[0]))
}
