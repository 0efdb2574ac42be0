import { extname } from 'node:path'
import { relativePath } from '../../base'
import type { Job } from '../../build'
import { urlOfContent } from '../../compile/assets'
import { isStylesheet } from '../../compile/modules'
import { urlOfStylesheet } from '../modern/queries'
import { Page, type Tag } from '../page'

export interface Tags {
  /** The files that the page may name its entry by. */
  entries: string[]
  script: string
  preloads: string[]
  stylesheet?: string
}

/** The page with its tags pointing into `outDir`. `copied` are the files of `publicDir`. */
export async function rewritePage(
  path: string,
  tags: Tags,
  copied: Set<string>,
  publicPath: string,
  job: Job,
): Promise<string> {
  const page = new Page(path, job)
  const edits = await page.buildInline()
  for (const { element, url, file, pointAt } of page.references) {
    const isModule = element.attrs.some(({ name, value }) => name === 'type' && value === 'module')
    if (url[0] === '/' && copied.has(relativePath(job.build.root, file)))
      edits.push(pointAt(publicPath + url.slice(1)))
    else if (tags.entries.includes(file) || extname(file) === '.html' || !job.disk.isFile(file)) continue
    else if (isModule) job.warn(`The script ${url} is not an entry of this bundle, so it is not built.`, path)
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
  const head = tags.preloads.map((name) => link('modulepreload', name))
  if (tags.stylesheet) head.push(link('stylesheet', tags.stylesheet))
  const src = publicPath + tags.script
  const scripts = page.scripts(tags.entries).filter(({ file }) => tags.entries.includes(file))
  if (scripts.length === 0) head.push({ name: 'script', attributes: { type: 'module', src } })
  return page.render((one) => (one === scripts[0] ? src : undefined), {
    scripts,
    format: 'module',
    head,
    edits,
  })
}
