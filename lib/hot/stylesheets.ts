// The stylesheets that extract-css has written. Pages link to them, and the client swaps those links.
import { dirname } from 'node:path'
import { ancestors, relativePath } from '../base'
import { realPath } from '../project/fs-queries'
import { INTERNAL_PREFIX } from './server/generated-files'

export interface ExtractedStylesheet {
  /** How the URL of a link to it ends: `cart.css`, or `cart/style.css` if only the folders differ. */
  name: string
  /** Where the dev server has it. */
  url: string
  text: string
  /** The real path. Undefined if it went to a stream. */
  path?: string
  /** With `[name]`, the real path of the entry that it belongs to. */
  entry?: string
}

export class ExtractedStylesheets {
  private readonly byEntry = new Map<string | undefined, { path?: string; realPath?: string; text: string }>()

  /** Takes the arguments of the `extract-css` event. */
  set(path: string | undefined, text: string, entry?: string): void {
    this.byEntry.set(entry && realPath(entry), { path, realPath: path && realPath(path), text })
  }

  hasFile(path: string): boolean {
    return [...this.byEntry.values()].some((sheet) => sheet.realPath === path)
  }

  list(): ExtractedStylesheet[] {
    const folder = commonFolderOf([...this.byEntry.values()].flatMap(({ path }) => path ?? []))
    return [...this.byEntry].map(([entry, sheet]) => {
      const name = sheet.path && folder ? relativePath(folder, sheet.path) : 'styles.css'
      const url = INTERNAL_PREFIX + name.split('/').map(encodeURIComponent).join('/')
      return { name, url, text: sheet.text, path: sheet.realPath, entry }
    })
  }
}

/** The deepest folder that holds all these files. */
function commonFolderOf(paths: string[]): string | undefined {
  const chains = paths.map((path) => ancestors(dirname(path)))
  return chains.at(0)?.find((folder) => chains.every((chain) => chain.includes(folder)))
}
