// Compiles an import with a query: `?raw`, `?url`, `?inline` or `?worker`. `?served` is our own, for files in public/.
import { basename, extname, join } from 'node:path'
import { INLINE_MAP, ancestors, literal, relativePath, codeOfFile } from '../base'
import type { Job } from '../project'
import { urlOfContent } from '../compile/assets'
import { loadCssPipeline } from '../compile/blocks/style'
import type { CompiledModule } from '../compile/component'
import { preprocess } from '../compile/languages'
import { isScript, isStylesheet, valueModule } from '../compile/modules'

const SUPPORTED_KEYS = /^(?:raw|url|inline|no-inline|worker|sharedworker|served)$/
/** Keys that only serve to bust a cache, such as `?v=3`. They are ignored. */
const CACHE_BUSTERS =
  /^(?:v|ver|version|t|ts|time|timestamp|hash|rev|cache|_|import|used|\d[\w.]*|[\da-f]{6,}|)$/

/** Drops cache busters from a query. `unknown` is its first part that we do not support. */
export function readQuery(query: string): { query: string; unknown?: string } {
  const keyOf = (part: string) => part.split('=')[0]
  const parts = query.split('&').filter((part) => !CACHE_BUSTERS.test(keyOf(part)))
  const unknown = parts.find((part) => !SUPPORTED_KEYS.test(keyOf(part)))
  // A query that is meant for a plugin is kept whole.
  return { query: unknown ? query : parts.join('&'), unknown }
}

const publicFolderOf = ({ output, build }: Job) =>
  output.site.served ?? { folder: join(build.root, 'public'), publicPath: '/' }

/** The file in public/ that an import such as `/logo.svg` names. As under Vite, code there cannot be imported. */
export function publicFile(request: string, query: string | undefined, job: Job): string | undefined {
  const { folder } = publicFolderOf(job)
  const path = join(folder, request)
  const isCode = isScript(path) || isStylesheet(path) || /\.(?:vue|json)$/.test(path)
  const isWanted = request.startsWith('/') && (!isCode || query === 'url' || query === 'raw')
  if (readQuery(query ?? '').unknown) return undefined
  return isWanted && ancestors(path).includes(folder) && job.disk.isFile(path) ? path : undefined
}

/** Returns a worker's bundle, or undefined if the worker starts another instance of itself. */
export type BundleWorker = (file: string, job: Job) => Promise<string | undefined>

export async function compileQuery(
  file: string,
  query: URLSearchParams,
  job: Job,
  bundleWorker: BundleWorker,
): Promise<CompiledModule> {
  const isWorker = query.has('worker') || query.has('sharedworker')
  const value = isWorker
    ? workerExpression(file, await bundleWorker(file, job), query, job)
    : await valueExpression(file, query, job)
  return valueModule(value, job)
}

async function valueExpression(file: string, query: URLSearchParams, job: Job): Promise<string> {
  const value = literal(await textOf(file, query, job))
  const isLinkedSheet = isStylesheet(file) && !query.has('raw') && !query.has('inline')
  const { serve } = job.output.site
  if (!isLinkedSheet || !serve || hasOutDir(job)) return value
  return servedOrInline(serve(file.replace(/\w+$/, 'css'), await cssOf(file, job)), value)
}

const hasOutDir = ({ settings: { assets } }: Job) => Boolean(assets && assets.outDir)

/**
 * An expression for the URL of a worker or stylesheet. It prefers the dev server's, because paths cannot be resolved
 * against a blob or data URL. The inline one is for when the bundle is served by some other server.
 */
const servedOrInline = (url: string, inline: string) =>
  `(globalThis.__vueifyServed ? ${literal(url)} : ${inline})`

async function textOf(file: string, query: URLSearchParams, job: Job): Promise<string> {
  if (query.has('served')) {
    const { folder, publicPath } = publicFolderOf(job)
    const url = publicPath + encodeURI(relativePath(folder, file)).replace(/[?#]/g, encodeURIComponent)
    job.urls.add(url)
    return url
  }
  if (query.has('raw')) return job.disk.readBytes(file).toString()
  const inline = query.has('inline') || (query.has('no-inline') ? false : undefined)
  if (!isStylesheet(file)) return urlOfContent(job.disk.readBytes(file), file, job, { inline })
  if (query.has('inline') && !query.has('url')) return cssOf(file, job)
  return urlOfStylesheet(file, job, inline ?? false)
}

/** Compiles a stylesheet in any language to CSS. */
export async function cssOf(file: string, job: Job): Promise<string> {
  const source = { code: codeOfFile(job.disk.read(file)), file, lang: extname(file).slice(1).toLowerCase() }
  const { prelude, code } = await loadCssPipeline().processCss(
    await preprocess('style', source, job),
    file,
    {},
    job,
  )
  return [...prelude, code.text].join('\n')
}

/** Compiles a stylesheet, and emits the CSS as an asset. */
export async function urlOfStylesheet(file: string, job: Job, inline: boolean): Promise<string> {
  return urlOfContent(Buffer.from(await cssOf(file, job)), file, job, { inline, extension: '.css' })
}

/** Emits a worker as an asset. In an optimized build its source map goes into a file, which need not be deployed. */
function urlOfWorker(code: string, file: string, inline: boolean, job: Job): string {
  const url = urlOfContent(Buffer.from(code), file, job, { inline, extension: '.js' })
  const comment = !inline && job.output.isShaken && INLINE_MAP.exec(code)
  if (!comment) return url
  const asset = job.assets.at(-1)!
  asset.content = Buffer.from(`${code.slice(0, comment.index)}//# sourceMappingURL=${basename(url)}.map\n`)
  job.assets.push({ destination: `${asset.destination}.map`, content: Buffer.from(comment[1], 'base64') })
  return url
}

function workerUrlExpression(file: string, code: string, query: URLSearchParams, job: Job): string {
  // A browser refuses to start a worker from another origin than the page's.
  const isOnOtherOrigin = job.output.site.devServer?.assetsUrl !== undefined
  if (hasOutDir(job) && !isOnOtherOrigin && !query.has('inline'))
    return literal(urlOfWorker(code, file, false, job))
  // Pages share a worker only if its address is the same for all, which a blob's is not.
  const inline = query.has('sharedworker')
    ? literal(urlOfWorker(code, file, true, job))
    : `URL.createObjectURL(new Blob([${literal(code)}], { type: "text/javascript" }))`
  const { serve } = job.output.site
  if (!serve || query.has('inline')) return inline
  const name = file.replace(/\.\w+$|$/, '.js')
  return servedOrInline(serve(name, `globalThis.__vueifyServed = true;${code}`), inline)
}

function workerExpression(file: string, code: string | undefined, query: URLSearchParams, job: Job): string {
  const isShared = query.has('sharedworker')
  const url = code === undefined ? 'location.href' : workerUrlExpression(file, code, query, job)
  if (query.has('url')) return url
  return `function (options) { return new ${isShared ? 'SharedWorker' : 'Worker'}(${url}, options); }`
}
