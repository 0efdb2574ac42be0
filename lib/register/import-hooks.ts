// Node's module customization hooks, which run in a thread of their own. They answer an `import` of a .vue
// file with a facade (facade.ts).
import { writeSync } from 'node:fs'
import { createRequire, type LoadHook, type ResolveFnOutput, type ResolveHook } from 'node:module'
import { isAbsolute } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { attempt, literal } from '../base'
import { compileSync } from './compile-sync'
import { generateFacade } from './facade'
import { LEFT_TO_REQUIRE } from './require-hook'

/** Goes before a component's URL. Under the same URL, coverage tools would mix up the facade and the component. */
const FACADE_SCHEME = 'vueify-next:'

const LEFT_TO_REQUIRE_URL = `data:text/javascript,export default Symbol.for(${literal(LEFT_TO_REQUIRE)})`

type ResolveRequest = (request: string) => Promise<ResolveFnOutput>

const isComponent = (url: string): boolean =>
  url.startsWith('file:') && new URL(url).pathname.endsWith('.vue')

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const isFromFacade = context.parentURL?.startsWith(FACADE_SCHEME)
  const parentURL = isFromFacade ? context.parentURL!.slice(FACADE_SCHEME.length) : context.parentURL
  const resolveRequest: ResolveRequest = async (request) => nextResolve(request, { ...context, parentURL })

  let resolved: ResolveFnOutput
  if (isFromFacade) resolved = await resolveStaticImport(specifier, parentURL!, resolveRequest)
  else if (parentURL && isComponent(parentURL))
    resolved = await resolveDynamicImport(specifier, parentURL, resolveRequest)
  else resolved = await resolveRequest(specifier)
  return isComponent(resolved.url) ? { url: FACADE_SCHEME + resolved.url, format: 'module' } : resolved
}

export const load: LoadHook = async (url, context, nextLoad) => {
  if (!url.startsWith(FACADE_SCHEME)) return nextLoad(url, context)
  const file = fileURLToPath(url.slice(FACADE_SCHEME.length))
  // This thread's `process.stderr` is relayed by the main thread, which may exit first.
  const compiled = compileSync({ loader: 'import', file }, (warning) => writeSync(2, warning))
  const source = generateFacade(file, compiled.code, compiled.interface!)
  return { format: 'module', source, shortCircuit: true }
}

/** Leaves JSON and the files of other require hooks to `require`, which also reports a missing module with its line. */
async function resolveStaticImport(request: string, importer: string, resolveRequest: ResolveRequest) {
  const resolved = await resolveLeniently(request, importer, resolveRequest).catch(() => undefined)
  const isImportable =
    resolved && (resolved.format?.startsWith('module') || /\.(?:[cm]?js|vue)$/.test(resolved.url))
  return isImportable ? resolved : { url: LEFT_TO_REQUIRE_URL, shortCircuit: true }
}

async function resolveDynamicImport(request: string, importer: string, resolveRequest: ResolveRequest) {
  const resolved = await resolveLeniently(request, importer, resolveRequest)
  return resolved.format === 'json' ? { ...resolved, importAttributes: { type: 'json' } } : resolved
}

/** Components are written for a bundler, so a request may leave out an extension or name a folder. */
async function resolveLeniently(request: string, importer: string, resolveRequest: ResolveRequest) {
  try {
    return await resolveRequest(request)
  } catch (error) {
    const { resolve: resolveAsRequire } = createRequire(importer)
    // This thread has no require hook, so its `require` does not try `.vue` by itself.
    for (const spelling of [request, `${request}.vue`, `${request}/index.vue`]) {
      const path = attempt(() => resolveAsRequire(spelling))
      if (path && isAbsolute(path)) return resolveRequest(pathToFileURL(path).href)
    }
    throw error
  }
}
