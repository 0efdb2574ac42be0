// Gets the page's scripts that are not Browserify's entries into the bundle.
import { dirname, join } from 'node:path'
import { decodeUrl, literal, relativeRequest } from '../../base'
import type { Page, PageScript, UrlReference } from '../../html'
import type { ServedSite } from '../options'
import type { WatchedBundle } from '../watched-bundle'

/** A row that Browserify bundles from its `source`, and that does not run until the page asks for it. */
export interface ExtraModule {
  id: string
  file: string
  source: string
  entry: false
}

/** The files that a URL of the page may mean. The one in `publicDir` comes first. */
export function candidateFilesOf({ url, file }: UrlReference, { publicDir }: ServedSite): string[] {
  const path = url.replace(/[?#].*/, '')
  return publicDir ? [join(publicDir, decodeUrl(path)), file] : [file]
}

/** The paths of the page's scripts that turn out to be the bundle, as a gulp task has written it. */
export function findCopiesOfBundle(page: Page, site: ServedSite, bundle: WatchedBundle): string[] {
  const isBundle = (path: string) => bundle.paths.includes(path) || bundle.isCopy(path)
  return page.references
    .filter(({ element, file }) => element.tagName === 'script' && !bundle.paths.includes(file))
    .map((reference) => candidateFilesOf(reference, site))
    .filter((files) => files.some(isBundle))
    .flat()
}

/** One module for each inline script, and one that requires all the script files. */
export function extraModulesFor(scripts: PageScript[], html: string): ExtraModule[] {
  const toModule = (file: string, source: string): ExtraModule => ({ id: file, file, source, entry: false })
  const inline = scripts.flatMap(({ file, code }) => (code ? toModule(file, code.text) : []))
  // A row for the file itself could undo its being an entry, if the user has named it by another path.
  const requires = scripts
    .filter(({ code }) => !code)
    .map(({ file }) => `require(${literal(relativeRequest(dirname(html), file))});`)
  return requires.length > 0 ? [...inline, toModule(`${html}.scripts.js`, requires.join('\n'))] : inline
}
