import { extname } from 'node:path'
import { CompileError, whole, type Code, type Place } from '../../base'
import { resolveFile, watchMissing, type Job } from '../../project'
import { STYLE_EXTENSIONS, builtInLanguage, customCompilerFor, type Kind, type Source } from '../languages'

/** A top-level element of a component. */
export interface Block {
  tag: string
  attrs: Record<string, string | true>
  code: Code
  /** The start of the opening tag. */
  place: Place
}

const SRC_EXTENSIONS: Record<Kind, string[]> = {
  script: ['.js', '.ts', '.jsx', '.tsx', '.coffee'],
  template: ['.html', '.pug'],
  style: STYLE_EXTENSIONS,
}

const NOT_IN_ID = ['id', 'index', 'src', 'type', 'lang', 'module', 'scoped', 'generic']

/** What plugins call a block, as under Vite. `index` counts the styles, or the custom blocks. */
export function idOfBlock({ tag, attrs }: Block, index: number, { file, lang }: Source): string {
  const others = Object.entries(attrs)
    .filter(([name]) => !NOT_IN_ID.includes(name))
    .map(([name, value]) => `&${encodeURIComponent(name)}=${encodeURIComponent(value)}`)
  const ending = tag === 'style' ? (lang ?? 'css') : (attrs.lang ?? tag)
  return `${file}?vue&type=${tag}&index=${index}${attrs.src ? '&src=true' : ''}${others.join('')}&lang.${ending}`
}

/** A block's text and language, whether it is inline or has a `src`. */
export function sourceOf(block: Block, kind: Kind | undefined, job: Job): Source {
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
  return { code: whole(job.disk.read(file)), file, lang: lang ?? (isKnown ? extension : undefined) }
}
