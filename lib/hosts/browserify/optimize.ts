// `plugins/optimize`: Browserify walks the app, and Rolldown takes the place of its packer.
import { basename, dirname, join, resolve } from 'node:path'
import { PassThrough } from 'node:stream'
import { CompileError, ancestors, dataUrlOf, isInNodeModules, literal, whole } from '../../base'
import { copyAssets, type Job, type Options } from '../../build'
import { realPath } from '../../build/facts'
import type { Compiler } from '../../compile/component'
import { syntaxOf } from '../../compile/vue'
import type { Row } from '../../bundle/extract/order'
import { leavingEsModules, noteLinks, withLinks } from '../../bundle/optimize/compile'
import { minifyCss } from '../../bundle/optimize/css'
import { enclose, entryOf, formatOf, lowerToEs5, scriptOf, type Roots } from '../../bundle/optimize/formats'
import { link, type Linking } from '../../bundle/optimize/link'
import { importError } from '../../bundle/optimize/names'
import { writeChunks, writeSite, type Built, type Site } from '../../bundle/optimize/site'
import * as host from './bundler'
import type { Bundler } from './bundler'
import { extractStyles } from './extract'
import { modernize } from './modern'
import { ownModulesOf } from './own-modules'
import { replacePacker, type Walked } from './packer'
import { projectFor } from './stream'

export interface Optimization {
  options: Options
  minify: boolean
  site?: Site
}

const optimized = new WeakSet<Bundler>()

export function optimize(bundler: Bundler, { options, minify, site }: Optimization): void {
  if (optimized.has(bundler)) throw new Error('plugins/optimize was added to this bundler twice.')
  optimized.add(bundler)
  const flags = host.flagsOf(bundler)
  const own = ownModulesOf(bundler)
  const assets = site ? { outDir: site.outDir, publicPath: site.publicPath } : true
  const { NODE_ENV = 'production' } = process.env

  modernize(bundler, { ...options, hot: false })
  const { rewrite, env } = host.outputOf(bundler)!
  host.changeOutput(bundler, {
    defaults: { production: NODE_ENV === 'production', assets },
    isShaken: true,
    served:
      site?.html && site.publicDir ? { folder: site.publicDir, publicPath: site.publicPath } : undefined,
    rewrite: async (script, job) => noteLinks(await rewrite!(script, job), job),
    env: (context) => ({ ...env!(context), BASE_URL: site?.publicPath ?? '/' }),
    minifyCss: minify ? minifyCss : undefined,
  })
  own.around = {
    compiler: withLinks,
    cached: (compile: Compiler) => (host.reachesIntoPackages(bundler) ? compile : leavingEsModules(compile)),
    worker: (inner, job) => optimize(inner, { options: { ...options, assets: job.settings.assets }, minify }),
  }

  // Only now is it known whether extract-css is among the plugins.
  let ownStylesheet: string | undefined
  bundler.once('bundle', () => {
    if (site?.html && !host.outputOf(bundler)!.collectsStyles) {
      ownStylesheet = join(site.outDir, `${basename(site.html, '.html')}-[hash].css`)
      extractStyles(bundler, {
        destination: async () => ownStylesheet!,
        raw: false,
        merge: false,
        skipsEmpty: true,
      })
    }
    host.onEachPipeline(bundler, takeOverPipeline)
  })

  let css: Built['css']
  bundler.on(
    'extract-css',
    (path: string | undefined, text: string) => (css = { text, path: ownStylesheet && path }),
  )

  function run<T>(file: string, task: (job: Job) => Promise<T>): Promise<T> {
    const project = projectFor({ _flags: flags })
    const watching = (job: Job) =>
      task(job).finally(() => job.dependencies.forEach((path) => bundler.emit('file', path)))
    return project.run(file, watching, host.outputOf(bundler))
  }

  const throughPlugins = (text: string, path: string) =>
    run(path, async (job) => {
      const plugins = own.plugins!
      const source = whole({ path, text: (await plugins.load(path, job)) ?? text })
      return (await plugins.transform(await plugins.transform(source, path, 'pre', job), path, 'main', job))
        .text
    })

  function takeOverPipeline(): void {
    let built: Built
    let file = resolve(flags.basedir ?? '')
    replacePacker(bundler, 'plugins/optimize', (walked) => {
      const roots = rootsOf(walked)
      file = (roots.entries.at(0) ?? [...roots.exposed.values()].at(0))?.file ?? file
      return run(file, async (job) => {
        const { chunks, text } = await pack(walked, roots, job)
        built = { chunks, entries: roots.entries.map((row) => row.file) }
        return text
      })
    })
    // After extract-css, whose stylesheet the page names.
    const flush = (done: (error?: Error) => void) =>
      void run(file, (job) => writeSite({ ...built, css }, site!, job)).then(() => done(), done)
    if (site) queueMicrotask(() => host.addStage(bundler, 'wrap', new PassThrough({ flush })))
  }

  function rootsOf({ rows, exposed, last }: Walked): Roots {
    const entries = [...rows.values()].filter((row) => row.entry).sort((a, b) => a.order! - b.order!)
    return {
      entries,
      exposed,
      standalone: flags.standalone && last ? { name: flags.standalone, row: last } : undefined,
    }
  }

  async function pack(walked: Walked, roots: Roots, job: Job) {
    const syntax = job.settings.syntax ?? syntaxOf(job)
    const isEs5 = syntax === 'es5' && !site
    const refuse = (reason: string) =>
      new CompileError(`With "outDir" the output is ES modules, so ${reason}`, job.file)
    if (site?.html && host.outfileOf(bundler) === join(site.outDir, basename(site.html)))
      throw new CompileError(
        'With "html" the page is written for you. Leave -o out, or it will empty the page.',
        job.file,
      )
    if (site && job.settings.syntax === 'es5') throw refuse('"syntax" cannot be es5.')
    if (site && (roots.standalone || roots.exposed.size > 0))
      throw refuse('--standalone and --require cannot work.')

    if (host.reachesIntoPackages(bundler))
      job.build.warn(
        'Dependencies are not shaken, because a global transform or a flag must see each of their files.',
      )

    const isForNode = Boolean(Object(flags).bare) || job.settings.target === 'server'
    const hasShims = !isForNode && Object(flags).detectGlobals !== false
    const linking: Linking = {
      ...walked,
      isSplit: Boolean(site),
      entry: (graph) => entryOf(roots, graph),
      compiledAs: (row) => own.results.get(row.file)?.compiled,
      output: { ...formatOf(roots, Boolean(site)), minify: minify && !isEs5 ? true : 'dce-only' },
      target: syntax === 'es5' ? 'es2015' : syntax,
      symlinks: !flags.preserveSymlinks,
      rules: { browserField: flags.browserField },
      isForNode,
      shimsFor: (file) =>
        hasShims && !host.isUnparsed(bundler, file) ? { ...flags.insertGlobalVars } : undefined,
      throughPlugins: job.settings.rollupPlugins?.length ? throughPlugins : undefined,
      needsGraph: () =>
        [...own.results.values()].some(
          ({ file, compiled }) => compiled.styles.length > 0 && isInNodeModules(file),
        ),
      checkImports(row: Row, request, names) {
        const target = row.deps[request] as string
        const known = own.results.get(target)?.compiled.exports
        const missing = names.filter(
          (name) => known && !known.includes(name) && !(name === 'default' && target.endsWith('.vue')),
        )
        for (const name of missing) for (const error of importError(row.file, name, request, job)) throw error
      },
    }
    const { chunks, rows, kept } = await link(linking, job)
    await own.plugins!.finish()
    own.linked = { rows, kept }
    // A watcher does not know of the files that only Rolldown has read.
    for (const path of flags.cache ? kept : [])
      if (isInNodeModules(path) && !walked.rows.has(path)) bundler.emit('file', path)
    copyAssets(job)
    if (site) writeChunks(chunks, site)
    const entry = chunks.find((chunk) => chunk.isEntry)!
    if (site?.html) return { chunks, text: '' }
    // Chunks import the entry by its hashed name, and the page must run that very module.
    if (site && chunks.length > 1)
      return { chunks, text: `import ${literal(addressOf(entry.fileName, site))};\n` }
    const lowered = isEs5 ? await lowerToEs5(scriptOf(entry), minify) : scriptOf(entry)
    const { code, map } = site ? lowered : enclose(lowered, roots)
    return { chunks, text: map ? `${code}\n//# sourceMappingURL=${dataUrlOf(map)}\n` : `${code}\n` }
  }
}

function addressOf(name: string, { publicPath }: Site): string {
  return /^(?:\.{0,2}\/|\w+:)/.test(publicPath) ? publicPath + name : `./${publicPath}${name}`
}

/** Paths start from `basedir`. */
export function siteOf(
  given: Partial<Record<keyof Site, string | false>>,
  bundler: Bundler,
): Site | undefined {
  const { outDir, html, publicDir = 'public', publicPath = '/' } = given
  if (html && !outDir) throw new TypeError('plugins/optimize: "html" needs "outDir".')
  if (!outDir) return undefined
  const basedir = realPath(host.flagsOf(bundler).basedir ?? '.')
  const [out, page, copied] = [outDir, html, publicDir].map(
    (path) => path && realPath(resolve(basedir, path)),
  )
  if (page && (dirname(page) === out || (copied && ancestors(copied).includes(out as string))))
    throw new TypeError(
      'plugins/optimize: "outDir" must not hold "html" or "publicDir", which it would write over.',
    )
  return {
    outDir: out as string,
    html: page || undefined,
    publicDir: copied || false,
    publicPath: String(publicPath).replace(/[^/]$/, '$&/'),
  }
}
