// Fast paths through Browserify that give the same bytes. Each is skipped if a private field that it needs is missing.
import { hash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { callbackify } from 'node:util'
import { attempt, getOrCreate, once } from '../../base'
import { Disk, OWN_FOLDER } from '../../project'
import { flagsOf, isUnparsed } from './flags'
import { onEachPipeline } from './pipeline'
import { fieldsOf, walkerOf } from './private-fields'
import { isForeignTransform, isGlobalsTransform, runTransform } from './transforms'
import type { Bundler, PackageJson, Resolve, ResolveCallback, Transform } from './types'

const OUR_RUNTIME = /^(?:@[^/]+\/)?[\w-]+\/lib\/(?:runtime\/|insert-css$)/

/**
 * Resolves symlinks synchronously and from a cache. Browserify makes an asynchronous `lstat` call for each folder
 * of each import, and searches for our runtime modules again from each component.
 */
export function shortCutResolving(bundler: Bundler): void {
  onEachPipeline(bundler, () => {
    const fields = attempt(() => fieldsOf(bundler, '_bresolve', '_ignore', '_external', '_exclude'))
    const walker = attempt(() => walkerOf(bundler, 'resolver', 'options'))
    if (!fields || !walker || flagsOf(bundler).preserveSymlinks) return
    const originalResolver = walker.resolver
    const isReplacedAlready = originalResolver !== walker.options.resolve
    if (isReplacedAlready) return

    const disk = once(() => new Disk())
    const resolveQuickly = memoizeRuntimeRequests((request, importer, done) =>
      fields._bresolve(request, importer, (error, file, manifest) =>
        done(error, file && disk().realPath(file), manifest, file),
      ),
    )
    walker.resolver = (request, importer, done) => {
      const { _ignore, _external, _exclude } = fields
      // `external` of another bundler lists that one's ids, which may be numbers.
      const dropsFiles =
        _ignore.length > 0 || [..._external, ..._exclude].some((name) => String(name).startsWith('/'))
      const resolver = dropsFiles ? originalResolver : resolveQuickly
      resolver(request, importer, done)
    }
  })
}

/** Resolves each of our runtime modules once per folder. */
function memoizeRuntimeRequests(resolver: Resolve): Resolve {
  const results = new Map<string, Promise<Parameters<ResolveCallback>>>()
  return (request, importer, done) => {
    if (!OUR_RUNTIME.test(request)) return resolver(request, importer, done)
    const resolveOnce = () =>
      new Promise<Parameters<ResolveCallback>>((resolve) =>
        resolver(request, importer, (...result) => resolve(result)),
      )
    void getOrCreate(results, join(dirname(importer.filename), request), resolveOnce).then((result) => {
      const [, file] = result
      // Another package's path may match the pattern, and a plugin may resolve that differently for each importer.
      if (file?.startsWith(join(OWN_FOLDER, 'lib/'))) process.nextTick(done, ...result)
      else process.nextTick(resolver, request, importer, done)
    })
  }
}

/** What Browserify's own transform acts on by default: a byte-order mark, a shebang, and Node's globals. */
const NEEDS_GLOBALS_TRANSFORM =
  /^\uFEFF|^#!|\b(?:process|global|Buffer|(?:set|clear)Immediate|__(?:file|dir)name)\b/

/**
 * Browserify sends each file through a dozen streams. If there are no transforms but ours and Browserify's own,
 * which inserts Node's globals, this runs just those two.
 */
export function shortCutTransforms(
  bundler: Bundler,
  ourTransform: Transform,
  isVirtual: (file: string) => boolean,
): void {
  const { fileCache, persistentCache, transformKey, insertGlobals, insertGlobalVars } = flagsOf(bundler)
  if (fileCache ?? persistentCache ?? transformKey) return

  onEachPipeline(bundler, () => {
    // `detective` only tests for Browserify 16. Older versions emit "file" from the step that is skipped here, and
    // watchify needs that event.
    const walker = attempt(() =>
      walkerOf(
        bundler,
        'detective',
        'persistentCache',
        'resolve',
        'parseDeps',
        'transforms',
        'globalTransforms',
      ),
    )
    if (!walker) return
    const { persistentCache: originalLoad, resolve: originalResolve } = walker

    // Transforms expect the path before symlinks are followed. module-deps resolves a file right before it loads it.
    let lastLink: string | undefined
    walker.resolve = (request, importer, done) =>
      originalResolve.call(walker, request, importer, (error, file, manifest, link) => {
        lastLink = link
        done(error, file, manifest, link)
      })

    const loadDirectly = callbackify(
      async (file: string, link: string, manifest: PackageJson, globalsTransform: Transform) => {
        const stream = ourTransform(link)
        walker.emit('transform', stream, link)
        const code = await runTransform(stream, isVirtual(file) ? '\n' : readFileSync(file))
        const mayNeedGlobals = insertGlobals || insertGlobalVars || NEEDS_GLOBALS_TRANSFORM.test(code)
        const source = mayNeedGlobals ? await runTransform(globalsTransform(link), code) : code
        const deps = walker.parseDeps(file, source).map((request) => [request, true])
        return { source, package: manifest, deps: Object.fromEntries(deps) }
      },
    )

    walker.persistentCache = (file, id, manifest, load, done) => {
      const all = [...walker.transforms, ...walker.globalTransforms].map(([transform]) => transform)
      const [first, ...others] = all.filter(isForeignTransform)
      if (isGlobalsTransform(first) && others.length === 0 && !manifest?.browserify?.transform)
        loadDirectly(file, lastLink ?? file, manifest, first, done)
      else originalLoad(file, id, manifest, load, done)
    }
  })
}

/** Skips Browserify's search for `require` calls, and its syntax check, where `knownRequires` returns the requests. */
export function shortCutParsing(
  bundler: Bundler,
  knownRequires: (source: string) => string[] | undefined,
): void {
  function findRequires(source: string): string[] | undefined {
    const requests = knownRequires(source)
    const passedCheck = requests && attempt(() => fieldsOf(bundler, '_syntaxCache')._syntaxCache)
    if (passedCheck) passedCheck[hash('sha1', source)] = true
    return requests
  }

  onEachPipeline(bundler, () => {
    const walker = attempt(() => walkerOf(bundler, 'detective'))
    if (walker) {
      const { detective } = walker
      walker.detective = (source) => findRequires(source) ?? detective(source)
      return
    }
    // Browserify 13 to 15 have no `detective` field, so the method that calls detective is replaced.
    const olderWalker = attempt(() => walkerOf(bundler, 'parseDeps'))
    if (!olderWalker) return
    const { parseDeps } = olderWalker
    olderWalker.parseDeps = (file, source) => {
      const isParsed = !file.endsWith('.json') && !isUnparsed(bundler, file)
      return (isParsed && findRequires(source)) || parseDeps.call(olderWalker, file, source)
    }
  })
}
