import { basename, extname } from 'node:path'
import { hash } from '../../base'

/** The prefix of the URLs that the dev server answers itself. */
export const INTERNAL_PREFIX = '/@vueify-next/'

/** Where pages of another origin get the files of `assets.outDir`. */
export const ASSETS_PREFIX = `${INTERNAL_PREFIX}assets/`

export interface ServedText {
  type: 'css' | 'javascript'
  text: Buffer | string
}

interface GeneratedFile extends ServedText {
  url: string
}

/** The workers and stylesheets that are served from memory. Only the latest of each is kept. */
export class GeneratedFiles {
  private readonly files = new Map<string, GeneratedFile>()

  /** Returns a URL that changes with the text. */
  add(file: string, text: string): string {
    const extension = extname(file)
    const url = `${INTERNAL_PREFIX}${basename(file, extension).replace(/[^\w.-]+/g, '_')}-${hash(text)}${extension}`
    this.files.set(file, { url, type: extension === '.css' ? 'css' : 'javascript', text })
    return url
  }

  find(url: string): GeneratedFile | undefined {
    return [...this.files.values()].find((file) => file.url === url)
  }
}
