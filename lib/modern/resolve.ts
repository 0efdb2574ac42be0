// Resolves imports by today's rules: `exports`, aliases, TypeScript's extensions, and one Vue for the whole bundle.
import { dirname, isAbsolute, join, resolve } from 'node:path'
import type { ResolveResult } from 'oxc-resolver'
import { CompileError, isInNodeModules, literal, relativeRequest } from '../base'
import { applyAliases, findPackage, packageOf, placeOfRequest, replacementsOf, type Job } from '../project'
import type { ResolverRules } from '../project/fs-queries'
import { requireRuntime } from '../compile/emit/runtime'
import { vueFor } from '../compile/vue'
import { moduleHooksOf, type Resolution } from './module-hooks'
import { hasKey } from './package-json'
import { publicFile, readQuery } from './queries'
import { JSON_MODULE, pathWithQuery, virtualPath } from './virtual'

/** Browserify's own options that bear on resolving. */
export interface ResolveFlags {
  paths?: string[]
  extensions?: string[]
  browserField?: boolean | string
}

const EXTENSIONS = ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json', '.cjs', '.cts', '.vue']

/** In TypeScript, `import './a.js'` may mean a.ts. */
const EXTENSION_ALIASES = {
  '.js': ['.js', '.ts', '.tsx'],
  '.jsx': ['.jsx', '.tsx'],
  '.mjs': ['.mjs', '.mts'],
  '.cjs': ['.cjs', '.cts'],
}

export function rulesFor(condition: 'import' | 'require', flags: ResolveFlags, job: Job): ResolverRules {
  const { paths = [], extensions = [], browserField = true } = flags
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
    extensionAlias: EXTENSION_ALIASES,
    modules: ['node_modules', ...paths],
    // Browserify follows links itself, or not, as the user has asked.
    symlinks: false,
  }
}

/** Prefers a package's ES module build, for `require` too, so that no package is bundled twice. */
export function resolveModule(
  request: string,
  importer: string,
  flags: ResolveFlags,
  job: Job,
): ResolveResult {
  const from = (folder: string, name: string): ResolveResult => {
    const preferred = job.disk.resolve(name, folder, rulesFor('import', flags, job))
    return preferred.path ? preferred : job.disk.resolve(name, folder, rulesFor('require', flags, job))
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

  // Bundle a single copy of Vue: the project's, even for a linked package that has its own.
  const vue = findPackage('vue', [basedir], job)
  const isRedirected = hasKey(packageOf(root, job)?.manifest.browser, 'vue')
  if (isRedirected && request === 'vue') return from(root, request)
  const isAliased = replacementsOf('vue', job.settings.alias).length > 0
  const isOurChoice = vue && !isRedirected && job.settings.target === 'browser' && !isAliased
  const build = isOurChoice ? vueFor(job).browserBuild(request, job) : undefined
  if (build) return { path: join(vue!.folder, build) }
  const found = vue && from(request[0] === 'v' ? basedir : job.disk.realPath(vue.folder), request)
  return found?.path ? found : from(dirname(importer), request)
}

interface FoundModule {
  path?: string
  error?: string
  isExternal?: boolean
}

/** Finds the module that the job's file imports: a file, a file with a query, or a plugin's virtual module. */
export async function findModule(
  written: string,
  fromPlugin: Resolution | undefined,
  flags: ResolveFlags,
  job: Job,
): Promise<FoundModule> {
  if (fromPlugin?.external) return { isExternal: true }
  const request = fromPlugin?.id ?? written
  const lookUp = (name: string): FoundModule =>
    !fromPlugin
      ? resolveModule(name, job.file, flags, job)
      : { path: isAbsolute(name) && job.disk.isFile(name) ? name : undefined }

  // The query is split off, because the resolver would leave it on the path. A file's name may also have a `?`.
  const [, name, search] = /^([^?]*)(?:\?([^]*))?$/.exec(request)!
  const isPartOfName = search !== undefined && job.disk.isFile(resolve(job.folder, request))
  const found = isPartOfName ? { path: resolve(job.folder, request) } : lookUp(name)
  const served = !found.path && !fromPlugin && publicFile(name, search, job)
  if (served) return { path: pathWithQuery(served, search === 'raw' ? search : 'served') }
  if (!found.path) return fromPlugin ? { path: virtualPath(fromPlugin.id, job.build.root) } : found
  const { query, unknown } = readQuery(isPartOfName ? '' : (search ?? ''))
  // `?served` is only for the files of `public/`, above.
  const isInternal = !unknown && new URLSearchParams(query).has('served')
  if (isInternal || (unknown && !moduleHooksOf(job))) {
    const reason = `The query "?${unknown ?? 'served'}" is not supported. Use ?raw, ?url, ?inline or ?worker, or a plugin in "rollupPlugins".`
    throw new CompileError(reason, placeOfRequest(written, job))
  }
  const { path } = found
  const withQuery = (text: string) => ({ path: pathWithQuery(job.disk.realPath(path), text) })
  if (query) return withQuery(query)
  const isJsonModule =
    path.endsWith('.json') && (await moduleHooksOf(job)?.transformJson(job.disk.realPath(path), job))
  return isJsonModule ? withQuery(JSON_MODULE) : found
}

/** Whether the name of a Node built-in, such as `events`, means an installed package or an alias to the job's file. */
export function isShadowed(name: string, job: Job): boolean {
  const manifest = packageOf(job.folder, job)?.manifest ?? {}
  const lists = ['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies']
  // A dependency's own development tools are not installed with it.
  const isListed = (list: string) =>
    hasKey(manifest[list], name) && !(list === 'devDependencies' && isInNodeModules(job.file))
  if (lists.some(isListed) && findPackage(name, [job.folder], job)) return true
  const rules = rulesFor('import', {}, job)
  return applyAliases(name, job.file, job).some(
    (path) => job.disk.resolve(path, job.build.basedir, rules).path,
  )
}

/**
 * CommonJS interop. `require('pkg')` gets the package's ES module build too, where its author expects what the
 * CommonJS build exports. Returns an expression to replace such a call, or undefined if the call can stay.
 */
export function interopRequire(request: string, job: Job): string | undefined {
  if (request === 'vue') return vueFor(job).needsRequireInterop ? requireAsCommonJs(request, job) : undefined
  if (isAbsolute(request) || /^\..*\.(?:c?js|json|vue)$/.test(request)) return undefined
  const [asImport, asRequire] = (['import', 'require'] as const).map(
    (condition) => job.disk.resolve(request, job.folder, rulesFor(condition, {}, job)).path,
  )
  if (!asImport || !asRequire || asImport === asRequire) return undefined
  if (request.startsWith('.')) return `require(${literal(relativeRequest(job.folder, asRequire))})`
  return requireAsCommonJs(request, job)
}

function requireAsCommonJs(request: string, job: Job): string {
  // On one line, to keep source maps right. `Object(…)` avoids a leading parenthesis after a line with no semicolon.
  const interop = requireRuntime('interop', job)
    .replaceAll('\n', ' ')
    .replace(/^\([^]*/, 'Object($&)')
  return `${interop}.asCommonJS(require(${literal(request)}))`
}
