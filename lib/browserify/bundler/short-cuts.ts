// Faster ways through Browserify that give the same bytes. Where a private field is missing, each is left out.
import { hash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { callbackify } from 'node:util'
import { attempt, getOrCreate, once } from '../../base'
import { Disk, OWN_FOLDER } from '../../project'
import { flagsOf, isUnparsed } from './flags'
import { onEachPipeline } from './pipeline'
import { fieldsOf, walkerOf } from './private-fields'
import { isForeignTransform, isGlobalsTransform, pump } from './transforms'
import type { Bundler, Manifest, Resolve, Resolved, Transform } from './types'

const OUR_RUNTIME = /^(?:@[^/]+\/)?[\w-]+\/lib\/(?:runtime\/|insert-css$)/

/**
 * Browserify follows links with a trip to the thread pool for each folder of each import,
 * and looks for our runtime afresh from each component.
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
    const resolveQuickly = rememberingRuntime((request, importer, done) =>
      fields._bresolve(request, importer, (error, file, manifest) =>
        done(error, file && disk().realPath(file), manifest, file),
      ),
    )
    walker.resolver = (request, importer, done) => {
      const { _ignore, _external, _exclude } = fields
      const dropsFiles =
        _ignore.length > 0 || [..._external, ..._exclude].some((name) => name.startsWith('/'))
      const resolver = dropsFiles ? originalResolver : resolveQuickly
      resolver(request, importer, done)
    }
  })
}

/** Asks for each of our runtime modules once for each folder. */
function rememberingRuntime(resolver: Resolve): Resolve {
  const answers = new Map<string, Promise<Parameters<Resolved>>>()
  return (request, importer, done) => {
    if (!OUR_RUNTIME.test(request)) return resolver(request, importer, done)
    const ask = () =>
      new Promise<Parameters<Resolved>>((resolve) =>
        resolver(request, importer, (...answer) => resolve(answer)),
      )
    void getOrCreate(answers, join(dirname(importer.filename), request), ask).then((answer) => {
      const [, file] = answer
      // Another package may have such a path too, and a plugin may resolve that by who asks.
      if (file?.startsWith(join(OWN_FOLDER, 'lib/'))) process.nextTick(done, ...answer)
      else process.nextTick(resolver, request, importer, done)
    })
  }
}

/** All that Browserify's own transform acts on by default. */
const GLOBALS_OR_MARKS = /^\uFEFF|^#!|\b(?:process|global|Buffer|(?:set|clear)Immediate|__(?:file|dir)name)\b/

/**
 * Browserify sends each file through a dozen streams. When it has no transforms but ours and its own,
 * which inserts Node's globals, this sends the file through just `ourTransform` and that one.
 */
export function shortCutTransforms(
  bundler: Bundler,
  ourTransform: Transform,
  isVirtual: (file: string) => boolean,
): void {
  const { fileCache, persistentCache, transformKey, insertGlobals, insertGlobalVars } = flagsOf(bundler)
  if (fileCache ?? persistentCache ?? transformKey) return

  onEachPipeline(bundler, () => {
    // Without `detective` it is so old that it announces a file only when it reads it, and a watcher must hear of each.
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

    // module-deps gives transforms the path by which it found a file, links and all, just before it loads it.
    let lastLink: string | undefined
    walker.resolve = (request, importer, done) =>
      originalResolve.call(walker, request, importer, (error, file, manifest, link) => {
        lastLink = link
        done(error, file, manifest, link)
      })

    const loadDirectly = callbackify(
      async (file: string, link: string, manifest: Manifest, globalsTransform: Transform) => {
        const stream = ourTransform(link)
        walker.emit('transform', stream, link)
        const code = await pump(stream, isVirtual(file) ? '\n' : readFileSync(file))
        const mayNeedGlobals = insertGlobals || insertGlobalVars || GLOBALS_OR_MARKS.test(code)
        const source = mayNeedGlobals ? await pump(globalsTransform(link), code) : code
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

/** Spares Browserify its two parses of any source for which `knownRequires` gives the `require` calls. */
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
    // Before Browserify 16, the only way in is one step further out.
    const olderWalker = attempt(() => walkerOf(bundler, 'parseDeps'))
    if (!olderWalker) return
    const { parseDeps } = olderWalker
    olderWalker.parseDeps = (file, source) => {
      const isParsed = !file.endsWith('.json') && !isUnparsed(bundler, file)
      return (isParsed && findRequires(source)) || parseDeps.call(olderWalker, file, source)
    }
  })
}
