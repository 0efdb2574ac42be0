import { dirname, isAbsolute, join, resolve } from 'node:path'
import type { ResolveResult } from 'oxc-resolver'
import { CompileError, isInNodeModules, literal, relativeRequest } from '../base'
import { applyAliases, findPackage, packageOf, placeOfRequest, replacementsOf, type Job } from '../project'
import type { ResolverRules } from '../project/fs-queries'
import { requireRuntime } from '../compile/emit/runtime'
import { vueFor } from '../compile/vue'
import { pluginsOf } from '../vite-plugins'
import type { Resolution } from '../vite-plugins/types'
import { publicFile, readQuery } from './queries'
import { isModuleUrl, pathOfUrlModule } from '../vite-plugins/url-modules'
import { JSON_MODULE, pathWithQuery, virtualPath } from './virtual'

/** Browserify's own options that bear on resolving. */
export interface HostRules {
  paths?: string[]
  extensions?: string[]
  browserField?: boolean | string
}

const EXTENSIONS = ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json', '.cjs', '.cts', '.vue']

// TypeScript has imports name the file that it would emit.
const SOURCES = {
  '.js': ['.js', '.ts', '.tsx'],
  '.jsx': ['.jsx', '.tsx'],
  '.mjs': ['.mjs', '.mts'],
  '.cjs': ['.cjs', '.cts'],
}

export function rulesFor(condition: 'import' | 'require', host: HostRules, job: Job): ResolverRules {
  const { paths = [], extensions = [], browserField = true } = host
  const { production, target } = job.settings
  const isBrowser = target === 'browser' && browserField !== false
  const browserFields = isBrowser
    ? [...(typeof browserField === 'string' ? [browserField] : []), 'browser']
    : []
  const forModules = condition === 'import' ? ['module'] : []
  const mode = production ? 'production' : 'development'
  return {
    conditionNames: [condition, ...forModules, isBrowser ? 'browser' : 'node', mode],
    mainFields: [...browserFields, ...forModules, 'main'],
    aliasFields: browserFields,
    extensions: [
      ...new Set([...(condition === 'import' ? EXTENSIONS : EXTENSIONS.slice(1)), '.mjs', ...extensions]),
    ],
    extensionAlias: SOURCES,
    modules: ['node_modules', ...paths],
    // Browserify follows links itself, or not, as the user has asked.
    symlinks: false,
  }
}

/** The ES module wherever there is one, for `require` too, so that a package is never bundled twice. */
export function resolveModule(request: string, importer: string, host: HostRules, job: Job): ResolveResult {
  const from = (folder: string, name: string): ResolveResult => {
    const preferred = job.disk.resolve(name, folder, rulesFor('import', host, job))
    return preferred.path ? preferred : job.disk.resolve(name, folder, rulesFor('require', host, job))
  }
  const { root, basedir } = job.build
  for (const aliased of applyAliases(request, importer, job)) {
    const found = from(basedir, aliased)
    // A tsconfig may lead a package to its declarations, which are for the type checker alone.
    if (found.path && !/\.d\.[cm]?ts$/.test(found.path)) return found
  }
  // As under Vite, a path may start from the project's root.
  const rooted = request.startsWith('/') && !from(root, request).path ? from(root, `.${request}`) : undefined
  if (rooted?.path) return rooted
  if (!/^vue(?:\/|$)|^@vue\/runtime-/.test(request)) return from(dirname(importer), request)

  // One Vue for all: the project's, even for a linked package that has its own.
  const vue = findPackage('vue', [basedir], job)
  const isRedirected = Object.hasOwn(Object(packageOf(root, job)?.manifest.browser), 'vue')
  if (isRedirected && request === 'vue') return from(root, request)
  const isAliased = replacementsOf('vue', job.settings.alias).length > 0
  const isOurChoice = vue && !isRedirected && job.settings.target === 'browser' && !isAliased
  const build = isOurChoice ? vueFor(job).browserBuild(request, job) : undefined
  if (build) return { path: join(vue!.folder, build) }
  const found = vue && from(request[0] === 'v' ? basedir : job.disk.realPath(vue.folder), request)
  return found?.path ? found : from(dirname(importer), request)
}

export interface Found {
  path?: string
  error?: string
  isExternal?: boolean
}

/** The module that the job's file means by a request: a plugin's, a file, or a file with a query. */
export async function findModule(
  written: string,
  claimed: Resolution | undefined,
  host: HostRules,
  job: Job,
): Promise<Found> {
  const isFetched = claimed?.external && isModuleUrl(claimed.id) && !job.output.isShaken
  if (isFetched) return { path: pathOfUrlModule(claimed.id, job.build.root) }
  if (claimed?.external) return { isExternal: true }
  const request = claimed?.id ?? written
  const lookUp = (name: string): Found =>
    !claimed
      ? resolveModule(name, job.file, host, job)
      : { path: isAbsolute(name) && job.disk.isFile(name) ? name : undefined }

  // The resolver would keep a query on the path, so it gets one only as part of a file's name.
  const [, name, search] = /^([^?]*)(?:\?([^]*))?$/.exec(request)!
  const isOddName = search !== undefined && job.disk.isFile(resolve(job.folder, request))
  const found = isOddName ? { path: resolve(job.folder, request) } : lookUp(name)
  const served = !found.path && !claimed && publicFile(name, search, job)
  if (served) return { path: pathWithQuery(served, search === 'raw' ? search : 'served') }
  if (!found.path) return claimed ? { path: virtualPath(claimed.id, job.build.root) } : found
  const { query, unknown } = readQuery(isOddName ? '' : (search ?? ''))
  // `?served` is only for the files of `public/`, above.
  const isInternal = !unknown && new URLSearchParams(query).has('served')
  if (isInternal || (unknown && !pluginsOf(job))) {
    const reason = `The query "?${unknown ?? 'served'}" is not supported. Use ?raw, ?url, ?inline or ?worker, or a plugin in "rollupPlugins".`
    throw new CompileError(reason, placeOfRequest(written, job))
  }
  const { path } = found
  const withQuery = (text: string) => ({ path: pathWithQuery(job.disk.realPath(path), text) })
  if (query) return withQuery(query)
  const isJsonModule =
    path.endsWith('.json') && (await pluginsOf(job)?.modules.jsonModule(job.disk.realPath(path), job))
  return isJsonModule ? withQuery(JSON_MODULE) : found
}

/** Whether the name of one of Node's modules means something else to the job's file. */
export function isShadowed(name: string, job: Job): boolean {
  const manifest = packageOf(job.folder, job)?.manifest ?? {}
  const lists = ['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies']
  // A dependency's own development tools are not installed with it.
  const isListed = (list: string) =>
    name in Object(manifest[list]) && !(list === 'devDependencies' && isInNodeModules(job.file))
  if (lists.some(isListed) && findPackage(name, [job.folder], job)) return true
  const rules = rulesFor('import', {}, job)
  return applyAliases(name, job.file, job).some(
    (path) => job.disk.resolve(path, job.build.basedir, rules).path,
  )
}

/** For a `require` that would resolve otherwise than an import does, an expression for what its author expects. */
export function interopRequire(request: string, job: Job): string | undefined {
  if (isAbsolute(request) || request === 'vue' || /^\..*\.(?:c?js|json|vue)$/.test(request)) return undefined
  const [asImport, asRequire] = (['import', 'require'] as const).map(
    (condition) => job.disk.resolve(request, job.folder, rulesFor(condition, {}, job)).path,
  )
  if (!asImport || !asRequire || asImport === asRequire) return undefined
  if (request.startsWith('.')) return `require(${literal(relativeRequest(job.folder, asRequire))})`
  // On one line, so that a source map stays true. It starts with a name, so that it cannot run on from the last.
  const interop = requireRuntime('interop', job)
    .replaceAll('\n', ' ')
    .replace(/^\([^]*/, 'Object($&)')
  return `${interop}.asCommonJS(require(${literal(request)}))`
}
