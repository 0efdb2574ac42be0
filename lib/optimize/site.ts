// Writes `outDir`. Files with hashed names go first and the page last, so a failed build leaves the old site working.
import { basename, join } from 'node:path'
import { CompileError, ancestors, relativePath, sourceMapOf } from '../base'
import { copyAssets, type Job } from '../project'
import { writeAtomically } from '../project/write'
import { namesOf } from './chunks'
import { fileOfId } from './rolldown/graph'
import { rewritePage } from './page'
import type { Built, Site } from './output-files'

/** The names of the files of `publicDir` that are copied. */
function publicFilesOf({ outDir, html, publicDir }: Site, job: Job): string[] {
  return (html && publicDir ? job.disk.filesIn(publicDir) : [])
    .filter((path) => !ancestors(path).includes(outDir))
    .map((path) => relativePath(publicDir as string, path))
}

export function pageOf(built: Built, site: Site, job: Job): Promise<string> {
  return rewritePage(site.html!, built, new Set(publicFilesOf(site, job)), site, job)
}

/** Gives the paths of the files that it has built, which excludes those of `publicDir`. */
export async function writeSite(built: Built, site: Site, job: Job): Promise<string[]> {
  const { outDir, html, publicDir } = site
  const copies = publicFilesOf(site, job)
  const page = html && (built.page ? built.page.html : await pageOf(built, site, job))

  const files = new Map(built.emitted)
  for (const { fileName, code, map } of built.chunks) {
    if (map) files.set(`${fileName}.map`, map.toString())
    files.set(fileName, map ? `${code}\n//# sourceMappingURL=${fileName}.map\n` : code)
  }
  for (const { fileName, code } of [...built.stylesheets.values()].flat()) {
    const map = job.settings.sourceMap && sourceMapOf(code, join(outDir, fileName))
    const hasMap = map && map.sources.length > 0
    if (hasMap) files.set(`${fileName}.map`, JSON.stringify(map))
    files.set(fileName, hasMap ? `${code.text}/*# sourceMappingURL=${fileName}.map */\n` : code.text)
  }
  for (const [name, content] of files) write(join(outDir, name), content)
  copyAssets(job)

  for (const name of copies.filter((copy) => copy !== basename(html!)))
    write(join(outDir, name), job.disk.readBytes(join(publicDir as string, name)))
  if (copies.includes('manifest.json'))
    job.warn('It takes the place of the manifest of chunks.', join(publicDir as string, 'manifest.json'))
  else if (!files.has('manifest.json'))
    write(join(outDir, 'manifest.json'), `${JSON.stringify(manifestOf(built, job), null, 2)}\n`)
  if (page) write(join(outDir, basename(html)), page)
  return [...(page ? [basename(html)] : []), ...files.keys()].map((name) => join(outDir, name))
}

function write(path: string, content: string | Uint8Array): void {
  const bytes = typeof content === 'string' ? content : Buffer.from(content)
  CompileError.at(path, () => writeAtomically(path, bytes), 'This file cannot be written: ')
}

/** In the shape of Vite's, which server frameworks know. */
function manifestOf({ chunks, entries, stylesheets }: Built, { build }: Job): object {
  const keys = new Map<string, string>()
  for (const chunk of chunks) {
    const entry = [...entries].find(([, own]) => own === chunk)?.[0]
    const source = entry ?? (chunk.facadeModuleId && fileOfId(chunk.facadeModuleId))
    keys.set(chunk.fileName, source ? relativePath(build.root, source) : `_${chunk.fileName}`)
  }
  // An import of a URL has no key.
  const keysOf = (names: string[]) => names.flatMap((name) => keys.get(name) ?? [])
  const records = chunks.map((chunk) => {
    const { fileName, isEntry, isDynamicEntry, imports, dynamicImports } = chunk
    const css = namesOf(stylesheets.get(chunk))
    const record = {
      file: fileName,
      ...(isEntry && { isEntry }),
      ...((isEntry || css.length > 0) && { css }),
      ...(isDynamicEntry && { isDynamicEntry }),
      imports: keysOf(imports),
      dynamicImports: keysOf(dynamicImports),
    }
    return [keys.get(fileName), record]
  })
  return Object.fromEntries(records.sort())
}
