// The project's own components, scripts and pages.
import { basename, dirname, extname, join, resolve } from 'node:path'
import { parseFragment, type DefaultTreeAdapterTypes as Html } from 'parse5'
import { once, relativePath, type TextFile } from '../base'
import type { Mention } from './toolchain'
import { scanScript } from './toolchain/javascript'
import { findFiles, isFile, readSource } from './files'

/** A top-level block of a .vue file. */
interface BlockRange {
  file: TextFile
  type: string
  lang: string | undefined
  src: string | undefined
  /** The offsets of its start tag and of its content. */
  tagStart: number
  start: number
  end: number
}

export const SCRIPT_PATTERNS = ['**/*.{js,jsx,mjs,ts,coffee}', '!**/*.min.js', '!dist/**']

export class SourceFiles {
  constructor(private readonly root: string) {}

  readonly blocks = once(() => this.read('**/*.vue').flatMap(blocksOf))

  /** What components and scripts import. */
  readonly imports = once((): Mention[] => {
    const blocks = this.blocks().filter(({ type }) => type === 'script')
    const all = [...this.read(SCRIPT_PATTERNS), ...blocks.map(blockAsFile)].flatMap((file) =>
      scanScript(file).mentions.filter(({ kind }) => kind !== 'text'),
    )
    // public/ holds sources in some apps, and copies of libraries in others.
    // A script there counts as a source only if it imports a relative path, or is imported by one.
    const isPublic = (path: string) => relativePath(this.root, path).startsWith('public/')
    const local = all.filter(({ request }) => request.startsWith('.'))
    const importers = new Set(local.map(({ place }) => place.file.path))
    const imported = new Set(local.map(({ request }) => stemOf(request)))
    const isSource = (path: string) =>
      !isPublic(path) || path.endsWith('.vue') || importers.has(path) || imported.has(stemOf(path))
    return all.filter(({ place }) => isSource(place.file.path))
  })

  /**
   * The blocks of components that are imported. Old projects keep unused components, which need not compile.
   */
  readonly blocksInUse = once(() => {
    const imported = new Set(this.imports().map(({ request }) => stemOf(request)))
    const inUse = this.blocks().filter(({ file }) => imported.has(stemOf(file.path)))
    // If none is imported, they must be entries of the build.
    return inUse.length > 0 ? inUse : this.blocks()
  })

  read(patterns: string | string[]): TextFile[] {
    return this.find(patterns).flatMap((path) => readSource(path) ?? [])
  }

  find(patterns: string | string[]): string[] {
    return findFiles(this.root, patterns)
      .map((path) => resolve(path))
      .filter((path) => !this.isInOtherProject(dirname(path)))
  }

  /** Whether a folder is inside a nested project with its own dependencies, such as an example. */
  private isInOtherProject(folder: string): boolean {
    if (folder.length <= this.root.length) return false
    const manifest = isFile(join(folder, 'package.json'))
      ? readSource(join(folder, 'package.json'))
      : undefined
    return /"(?:devD|d)ependencies"/.test(manifest?.text ?? '') || this.isInOtherProject(dirname(folder))
  }
}

/** "Button" for "./Button.vue", "./Button" and "./Button/index.vue". */
function stemOf(path: string): string {
  const stem = basename(path, extname(path))
  return stem === 'index' ? basename(dirname(path)) : stem
}

export function blocksOf(file: TextFile): BlockRange[] {
  const { childNodes } = parseFragment(file.text, { sourceCodeLocationInfo: true })
  return childNodes.flatMap((node) => {
    const { tagName, attrs, sourceCodeLocation: location } = node as Html.Element
    if (!location?.startTag) return []
    const attribute = (name: string) => attrs.find((attr) => attr.name === name)?.value
    const lang = attribute('lang') ?? (extname(attribute('src') ?? '').slice(1) || undefined)
    const end = location.endTag?.startOffset ?? location.endOffset
    return {
      file,
      type: tagName,
      lang,
      src: attribute('src'),
      tagStart: location.startOffset,
      start: location.startTag.endOffset,
      end,
    }
  })
}

/** A block's text, with all that precedes it blanked out, so that offsets match those in the .vue file. */
export function blockAsFile({ file, start, end }: BlockRange): TextFile {
  return { path: file.path, text: file.text.slice(0, start).replace(/./g, ' ') + file.text.slice(start, end) }
}
