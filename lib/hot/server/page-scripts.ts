// The scripts of the served page, and how those that are no entry get into the bundle.
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { attempt, literal, relativeRequest } from '../../base'
import type { Page, PageScript, Reference } from '../../html/page'

export interface Site {
  html: string
  publicDir: string | false
}

/** The files that a URL of the page may stand for. The one in `publicDir` comes first. */
export function placesOf({ url, file }: Reference, { publicDir }: Site): string[] {
  const path = url.replace(/[?#].*/, '')
  return publicDir ? [join(publicDir, attempt(() => decodeURIComponent(path)) ?? path), file] : [file]
}

export function holdsBundle(path: string, key: string): boolean {
  return attempt(() => readFileSync(path).includes(`"key":"${key}"`)) ?? false
}

/** The files that the page names and that hold the bundle. Only the command line says where it is written. */
export function copiesOfBundle(page: Page, site: Site, entries: string[], key: string): string[] {
  // Read past the job, as the page is not made from it.
  const isBundle = (path: string) => entries.includes(path) || holdsBundle(path, key)
  return page.references
    .filter(({ element, file }) => element.tagName === 'script' && !entries.includes(file))
    .map((reference) => placesOf(reference, site))
    .filter((places) => places.some(isBundle))
    .flat()
}

/** A module that is no file, as Browserify takes it. It is bundled, and does not run by itself. */
export interface Root {
  id: string
  file: string
  source: string
  entry: false
}

export function rootsFor(scripts: PageScript[], html: string): Root[] {
  const root = (file: string, source: string): Root => ({ id: file, file, source, entry: false })
  const inline = scripts.flatMap(({ file, code }) => (code ? root(file, code.text) : []))
  // A file that is a root itself could lose its mark as an entry, if the user has named it in another way.
  const requires = scripts
    .filter(({ code }) => !code)
    .map(({ file }) => `require(${literal(relativeRequest(dirname(html), file))});`)
  return requires.length > 0 ? [...inline, root(`${html}.scripts.js`, requires.join('\n'))] : inline
}
