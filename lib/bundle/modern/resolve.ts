import { dirname, isAbsolute, join } from 'node:path'
import type { ResolveResult } from 'oxc-resolver'
import { literal } from '../../base'
import { applyAliases, findPackage, packageOf, type Job } from '../../build'
import type { ResolverRules } from '../../build/facts'
import { runtime } from '../../compile/emit/runtime'
import { vueFor } from '../../compile/vue'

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

function rulesFor(condition: 'import' | 'require', host: HostRules, job: Job): ResolverRules {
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
    extensions: [...new Set([...EXTENSIONS, ...extensions])],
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
    if (found.path) return found
  }
  if (!/^vue(?:\/|$)|^@vue\/runtime-/.test(request)) return from(dirname(importer), request)

  // One Vue for all: the project's, even for a linked package that has its own.
  const vue = findPackage('vue', [basedir], job)
  const isRedirected = Object.hasOwn(Object(packageOf(root, job)?.manifest.browser), 'vue')
  if (isRedirected && request === 'vue') return from(root, request)
  const isOurChoice = vue && !isRedirected && job.settings.target === 'browser' && !job.settings.alias?.vue
  const build = isOurChoice ? vueFor(job).browserBuild(request, job) : undefined
  return build
    ? { path: join(vue!.folder, build) }
    : from(vue && request[0] === 'v' ? basedir : dirname(importer), request)
}

/** For CommonJS that requires a package with two builds, an expression that gives it the shape it expects. */
export function interopRequire(request: string, job: Job): string | undefined {
  if (request.startsWith('.') || isAbsolute(request) || request === 'vue') return undefined
  const [asImport, asRequire] = (['import', 'require'] as const).map(
    (condition) => job.disk.resolve(request, job.folder, rulesFor(condition, {}, job)).path,
  )
  if (!asImport || !asRequire || asImport === asRequire) return undefined
  // On one line, so that a source map of the requiring file stays true.
  return `${runtime('interop', job).replaceAll('\n', ' ')}.asCommonJS(require(${literal(request)}))`
}
