import { extname } from 'node:path'
import { CompileError, codeOfFile } from '../../base'
import { resolveFile, watchMissing, type Job } from '../../project'
import {
  STYLE_EXTENSIONS,
  builtInLanguage,
  customCompilerFor,
  type BlockKind,
  type BlockSource,
} from '../languages'
import type { SfcBlock } from './types'

const SRC_EXTENSIONS: Record<BlockKind, string[]> = {
  script: ['.js', '.ts', '.jsx', '.tsx', '.coffee'],
  template: ['.html', '.pug'],
  style: STYLE_EXTENSIONS,
}

const ATTRIBUTES_NOT_IN_ID = ['id', 'index', 'src', 'type', 'lang', 'module', 'scoped', 'generic']

/**
 * The module id that Vite gives a block, such as `/App.vue?vue&type=style&index=0&lang.scss`.
 * `index` counts among the styles, or among the custom blocks.
 */
export function idOfBlock({ tag, attrs }: SfcBlock, index: number, { file, lang }: BlockSource): string {
  const others = Object.entries(attrs)
    .filter(([name]) => !ATTRIBUTES_NOT_IN_ID.includes(name))
    .map(([name, value]) => `&${encodeURIComponent(name)}=${encodeURIComponent(value)}`)
  const ending = tag === 'style' ? (lang ?? 'css') : (attrs.lang ?? tag)
  return `${file}?vue&type=${tag}&index=${index}${attrs.src ? '&src=true' : ''}${others.join('')}&lang.${ending}`
}

/**
 * A block's text and language, whether it is inline or has a `src`. `kind` is undefined for a custom block.
 */
export function sourceOf(block: SfcBlock, kind: BlockKind | undefined, job: Job): BlockSource {
  const { src, lang: written } = block.attrs
  const lang = typeof written === 'string' ? written.trim().toLowerCase() || undefined : undefined
  if (src === undefined) return { code: block.code, file: job.file, lang }
  if (src === true) throw new CompileError(`The src of this <${block.tag}> is empty.`, block.place)

  const expand = (path: string) => [path, ...(kind ? SRC_EXTENSIONS[kind] : []).map((end) => path + end)]
  const file = resolveFile(src, job.file, job, { expand, fields: kind === 'style' ? ['style'] : [] })
  if (!file) {
    watchMissing(src, job.file, job)
    throw new CompileError(`Cannot find "${src}", the src of this <${block.tag}>.`, block.place)
  }
  const extension = extname(file).slice(1).toLowerCase()
  const isKnown = !kind || builtInLanguage(kind, extension) || customCompilerFor(extension, job)
  return { code: codeOfFile(job.disk.read(file)), file, lang: lang ?? (isKnown ? extension : undefined) }
}
