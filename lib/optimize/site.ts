// Writes `outDir`. Files with hashed names go first and the page last, so a failed build leaves the old site working.
import { basename, dirname, join } from 'node:path'
import { CompileError, relativePath, sourceMapOf } from '../base'
import { copyAssets, type Job } from '../project'
import { writeAtomically } from '../project/write'
import { manifestOf } from './manifest'
import type { OutputSite } from './options'
import type { OutputFiles } from './output-files'
import { publicFilesOf, renderSitePage } from './page'

/** Returns the paths of the files that were built, without the copies from `publicDir`. */
export async function writeSite(built: OutputFiles, site: OutputSite, job: Job): Promise<string[]> {
  const { outDir, html, publicDir } = site
  const copies = publicFilesOf(site, job)
  const page = html && (built.page ? built.page.html : await renderSitePage(built, site, job))

  const assets = [...built.assets, ...job.assets]

  const files = new Map(built.emitted)
  for (const { fileName, code, map, sourcemapFileName } of built.chunks) {
    const mapName = sourcemapFileName ?? `${fileName}.map`
    if (map && !built.emitted) files.set(mapName, map.toString())
    // If a plugin has set `sourcemap`, Rolldown has added the comment, or was told not to.
    const needsComment = job.settings.sourceMap && files.has(mapName) && !hasMapComment(code)
    const url = relativePath(dirname(join(outDir, fileName)), join(outDir, mapName))
    files.set(fileName, needsComment ? `${code}\n//# sourceMappingURL=${url}\n` : code)
  }
  const sheets = new Set([...[...built.stylesheets.values()].flat(), ...built.stylesheetEntries.values()])
  for (const { fileName, code } of sheets) {
    const map = job.settings.sourceMap && sourceMapOf(code, join(outDir, fileName))
    const hasMap = map && map.sources.length > 0
    if (hasMap) files.set(`${fileName}.map`, JSON.stringify(map))
    files.set(
      fileName,
      hasMap ? `${code.text}/*# sourceMappingURL=${basename(fileName)}.map */\n` : code.text,
    )
  }
  for (const [name, content] of files) write(join(outDir, name), content)
  copyAssets(job)

  for (const name of copies.filter((copy) => copy !== basename(html!) && !files.has(copy)))
    write(join(outDir, name), job.disk.readBytes(join(publicDir as string, name)))
  if (copies.includes('manifest.json') && !files.has('manifest.json'))
    job.warn('It takes the place of the manifest of chunks.', join(publicDir as string, 'manifest.json'))
  else if (!files.has('manifest.json')) {
    const manifest = manifestOf(built, assets, site, job.build.root)
    write(join(outDir, 'manifest.json'), `${JSON.stringify(manifest, null, 2)}\n`)
  }
  if (page) write(join(outDir, basename(html)), page)
  const paths = [...(page ? [basename(html)] : []), ...files.keys()].map((name) => join(outDir, name))
  return [...new Set([...paths, ...assets.map(({ destination }) => destination)])]
}

function hasMapComment(code: string): boolean {
  const text = code.trimEnd()
  return text.startsWith('//# sourceMappingURL=', text.lastIndexOf('\n') + 1)
}

function write(path: string, content: string | Uint8Array): void {
  const bytes = typeof content === 'string' ? content : Buffer.from(content)
  CompileError.at(path, () => writeAtomically(path, bytes), 'This file cannot be written: ')
}
