import { dirname, isAbsolute, join } from 'node:path'
import { ResolverFactory } from 'oxc-resolver'
import type { ResolveResult } from 'oxc-resolver'
import { runtime } from '../../compile/emit/runtime'
import type { Job } from '../../build/job'
import { applyAliases } from '../../build/resolve/files'
import { findPackage, packageOf } from '../../build/resolve/packages'
import { literal } from '../../base/util'
import { vueFor } from '../../compile/vue'

/** Browserify's own options that bear on resolving. */
export interface HostRules {
  paths?: string[]
  extensions?: string[]
  browserField?: boolean | string
}

const EXTENSIONS = ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json', '.cjs', '.cts', '.vue']

function resolverFor(condition: 'import' | 'require', host: HostRules, job: Job): ResolverFactory {
  const { paths = [], extensions = [], browserField = true } = host
  return job.memo(`resolver:${condition}:${paths}:${extensions}:${browserField}`, () => {
    const { production, target } = job.settings
    const isBrowser = target === 'browser' && browserField !== false
    const browserFields = isBrowser
      ? [...(typeof browserField === 'string' ? [browserField] : []), 'browser']
      : []
    const forModules = condition === 'import' ? ['module'] : []
    return new ResolverFactory({
      conditionNames: [
        condition,
        ...forModules,
        isBrowser ? 'browser' : 'node',
        production ? 'production' : 'development',
      ],
      mainFields: [...browserFields, ...forModules, 'main'],
      aliasFields: browserFields,
      extensions: [...new Set([...EXTENSIONS, ...extensions])],
      // TypeScript has imports name the file that it would emit.
      extensionAlias: {
        '.js': ['.js', '.ts', '.tsx'],
        '.jsx': ['.jsx', '.tsx'],
        '.mjs': ['.mjs', '.mts'],
        '.cjs': ['.cjs', '.cts'],
      },
      modules: ['node_modules', ...paths],
      // Browserify follows links itself, or not, as the user has asked.
      symlinks: false,
    })
  })
}

/** The ES module wherever there is one, for `require` too, so that a package is never bundled twice. */
export function resolveModule(request: string, importer: string, host: HostRules, job: Job): ResolveResult {
  const from = (folder: string, name: string): ResolveResult => {
    const preferred = resolverFor('import', host, job).sync(folder, name)
    return preferred.path ? preferred : resolverFor('require', host, job).sync(folder, name)
  }
  const { root, basedir } = job.build
  for (const aliased of applyAliases(request, importer, job)) {
    const found = from(basedir, aliased)
    if (found.path) return found
  }
  if (!/^vue(?:\/|$)|^@vue\/runtime-/.test(request)) return from(dirname(importer), request)

  // One Vue for all: the project's, even for a linked package that has its own.
  const vue = findPackage('vue', job, [basedir])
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
  const [asImport, asRequire] = (['import', 'require'] as const).map((condition) => {
    const { path, packageJsonPath } = resolverFor(condition, {}, job).sync(job.folder, request)
    if (packageJsonPath) job.unwatched.add(packageJsonPath)
    return path
  })
  if (!asImport || !asRequire || asImport === asRequire) return undefined
  // On one line, so that a source map of the requiring file stays true.
  return `${runtime('interop', job).replaceAll('\n', ' ')}.asCommonJS(require(${literal(request)}))`
}
