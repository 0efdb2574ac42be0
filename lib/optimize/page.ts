import { extname } from 'node:path'
import { relativePath } from '../base'
import type { Job } from '../project'
import { urlOfContent } from '../compile/assets'
import { isStylesheet } from '../compile/modules'
import { urlOfStylesheet } from '../modern/queries'
import { Page, type Tag } from '../html/page'
import { namesOf, withImports } from './chunks'
import type { Built, Site } from './output-files'

/** The page with its tags pointing into `outDir`. `copied` are the files of `publicDir`. */
export async function rewritePage(
  path: string,
  { chunks, entries, entryFiles, stylesheets }: Built,
  copied: Set<string>,
  { publicPath, publicDir }: Site,
  job: Job,
): Promise<string> {
  const page = await Page.read(path, job)
  const edits = await page.buildInline()
  const scripts = page.scripts(entryFiles, publicDir)
  for (const { element, url, file, pointAt } of page.references) {
    if (scripts.some((script) => script.element === element)) continue
    if (url[0] === '/' && copied.has(relativePath(job.build.root, file)))
      edits.push(pointAt(publicPath + url.slice(1)))
    else if (extname(file) === '.html' || !job.disk.isFile(file)) continue
    else if (isStylesheet(file)) edits.push(pointAt(await urlOfStylesheet(file, job, false)))
    else {
      const placement = { suffix: /[?#].*/.exec(url)?.[0], inline: false, isCopy: true }
      edits.push(pointAt(urlOfContent(job.disk.readBytes(file), file, job, placement)))
    }
  }
  const link = (rel: string, name: string): Tag => ({
    name: 'link',
    attributes: { rel, href: publicPath + name },
  })
  const roots = [...entries.values()]
  const imported = withImports(roots, chunks).filter((chunk) => !chunk.isEntry)
  const sheets = new Set(roots.flatMap((chunk) => namesOf(stylesheets.get(chunk))))
  const head = [
    ...imported.map(({ fileName }) => link('modulepreload', fileName)),
    ...[...sheets].map((name) => link('stylesheet', name)),
  ]
  const urlOf = ({ file }: { file: string }) => publicPath + entries.get(file)!.fileName
  for (const file of entries.keys()) {
    if (!scripts.some((script) => script.file === file))
      head.push({ name: 'script', attributes: { type: 'module', src: urlOf({ file }) } })
  }
  return page.render(urlOf, { scripts, format: 'module', head, edits })
}
