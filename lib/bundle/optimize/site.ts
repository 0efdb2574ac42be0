// Writes `outDir`. Files with hashed names go first and the page last, so a failed build leaves the old site working.
import { basename, join } from 'node:path'
import type { OutputChunk } from 'rolldown'
import { CompileError, ancestors, hash, relativePath } from '../../base'
import { copyAssets, type Job } from '../../build'
import { writeAtomically } from '../../build/write'
import { fileOfId } from './link'
import { rewritePage } from './page'

export interface Site {
  outDir: string
  publicPath: string
  html?: string
  publicDir: string | false
}

export interface Built {
  chunks: OutputChunk[]
  entries: string[]
  /** The extracted styles, and the file that has them under a hashed name, if there is one. */
  css?: { text: string; path?: string }
}

function write(path: string, content: string | Buffer): void {
  CompileError.at(path, () => writeAtomically(path, content), 'This file cannot be written: ')
}

export function writeChunks(chunks: OutputChunk[], { outDir }: Site): void {
  for (const { fileName, code, map } of chunks) {
    if (map) write(join(outDir, `${fileName}.map`), map.toString())
    write(join(outDir, fileName), map ? `${code}\n//# sourceMappingURL=${fileName}.map\n` : code)
  }
}

export async function writeSite({ chunks, entries, css }: Built, site: Site, job: Job): Promise<void> {
  const { outDir, html, publicDir } = site
  const entry = chunks.find((chunk) => chunk.isEntry)!
  const stylesheet = css?.text ? basename(css.path ?? `${entry.name}-${hash(css.text)}.css`) : undefined
  if (stylesheet && !css!.path) write(join(outDir, stylesheet), css!.text)

  const publicFiles = html && publicDir ? job.disk.filesIn(publicDir) : []
  const copies = publicFiles
    .filter((path) => !ancestors(path).includes(outDir))
    .map((path) => relativePath(publicDir as string, path))
  const tags = { entries, script: entry.fileName, preloads: entry.imports, stylesheet }
  const page = html && (await rewritePage(html, tags, new Set(copies), site.publicPath, job))
  copyAssets(job)
  for (const name of copies)
    if (name !== basename(html!))
      write(join(outDir, name), job.disk.readBytes(join(publicDir as string, name)))
  if (copies.includes('manifest.json'))
    job.warn('It takes the place of the manifest of chunks.', join(publicDir as string, 'manifest.json'))
  else
    write(
      join(outDir, 'manifest.json'),
      `${JSON.stringify(manifestOf(chunks, entries, stylesheet, job), null, 2)}\n`,
    )
  if (page) write(join(outDir, basename(html)), page)
}

/** In the shape of Vite's, which server frameworks know. */
function manifestOf(
  chunks: OutputChunk[],
  entries: string[],
  css: string | undefined,
  { build }: Job,
): object {
  const keyOf = (name: string): string => {
    const { isEntry, facadeModuleId } = chunks.find(({ fileName }) => fileName === name)!
    const source = isEntry ? entries.at(0) : facadeModuleId && fileOfId(facadeModuleId)
    return source ? relativePath(build.root, source) : `_${name}`
  }
  const records = chunks.map(({ fileName, isEntry, isDynamicEntry, imports, dynamicImports }) => [
    keyOf(fileName),
    {
      file: fileName,
      ...(isEntry && { isEntry, css: css ? [css] : [] }),
      ...(isDynamicEntry && { isDynamicEntry }),
      imports: imports.map(keyOf),
      dynamicImports: dynamicImports.map(keyOf),
    },
  ])
  return Object.fromEntries(records.sort())
}
