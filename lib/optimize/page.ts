// Rewrites the HTML page for a site, so that its tags point at the files in `outDir`.
import { ancestors, relativePath } from '../base'
import { urlOfContent } from '../compile/assets'
import { Page, type Tag } from '../html'
import { urlOfStylesheet } from '../modern'
import type { Job } from '../project'
import { ChunkGraph } from './chunk-graph'
import type { OutputSite } from './options'
import { fileNamesOf, type OutputFiles } from './output-files'

/** The files of `publicDir` that are copied to the site, relative to that folder. */
export function publicFilesOf({ outDir, html, publicDir }: OutputSite, job: Job): string[] {
  if (!html || !publicDir) return []
  return job.disk
    .filesIn(publicDir)
    .filter((path) => !ancestors(path).includes(outDir))
    .map((path) => relativePath(publicDir, path))
}

export async function renderSitePage(files: OutputFiles, site: OutputSite, job: Job): Promise<string> {
  const { chunks, entries, entryFiles, stylesheets } = files
  const { publicPath } = site
  const publicFiles = new Set(publicFilesOf(site, job))
  const page = await Page.read(site.html!, job)
  const scripts = page.scripts(entryFiles, site.publicDir)
  await page.rewriteUrls(scripts, {
    siteFile({ url, file }) {
      const isPublic = url[0] === '/' && publicFiles.has(relativePath(job.build.root, file))
      return isPublic ? publicPath + url.slice(1) : undefined
    },
    stylesheet: (file) => urlOfStylesheet(file, job, false),
    asset({ url, file }) {
      const placement = { suffix: /[?#].*/.exec(url)?.[0], inline: false, isCopy: true }
      return urlOfContent(job.disk.readBytes(file), file, job, placement)
    },
  })

  const link = (rel: string, name: string): Tag => ({ tag: 'link', attrs: { rel, href: publicPath + name } })
  const urlOf = ({ file }: { file: string }) =>
    entries.has(file) ? publicPath + entries.get(file)!.fileName : undefined
  const entryChunks = [...entries.values()]
  const imported = new ChunkGraph(chunks).withImports(entryChunks).filter((chunk) => !chunk.isEntry)
  const sheets = new Set(entryChunks.flatMap((chunk) => fileNamesOf(stylesheets.get(chunk))))
  const entriesWithoutTag = [...entries.keys()].filter(
    (file) => !scripts.some((script) => script.file === file),
  )
  const head = [
    ...imported.map(({ fileName }) => link('modulepreload', fileName)),
    ...[...sheets].map((name) => link('stylesheet', name)),
    ...entriesWithoutTag.map((file) => ({ tag: 'script', attrs: { type: 'module', src: urlOf({ file }) } })),
  ]
  return page.render({ scripts, urlOf, format: 'module', head })
}
