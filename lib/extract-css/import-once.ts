// `importOnce`: a Sass importer for users who compile the raw SCSS of extract-css themselves.
import { dirname, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { attempt, decodeUrl } from '../base'
import { Disk, moduleFolders } from '../project'
import { sassCandidates, syntaxOfFile } from '../compile/languages/sass-loader'

export interface ImportOnceOptions {
  /** Searched after the importing file's folder, and before the working directory and node_modules. */
  loadPaths?: string[]
  /** node-sass's name for `loadPaths`. */
  includePaths?: string[]
}

/** The shape of Sass's `Importer`, spelled out because Sass may not be installed. */
export interface SassImporter {
  canonicalize(url: string, context: { fromImport: boolean; containingUrl: URL | null }): URL | null
  load(url: URL): { contents: string; syntax: 'scss' | 'indented' | 'css'; sourceMapUrl?: URL }
}

/** The URL that a repeated import resolves to. It loads as an empty stylesheet. */
const EMPTY = 'import-once:empty'
/** The prefix of a generated stylesheet that does nothing but import one file. */
const PROXY = 'import-once:detour'

/** A Sass importer that loads each file once. Make a new one for each compilation. */
export function importOnce({ loadPaths = [], includePaths = [] }: ImportOnceOptions = {}): SassImporter {
  const imported = new Set<string>()
  const importedInRule = new Set<string>()
  const disk = new Disk()
  const importCounts = new Map<string, number>()

  function isNextImportNested(file: string, request: string): boolean {
    const count = importCounts.get(`${file}\n${request}`) ?? 0
    importCounts.set(`${file}\n${request}`, count + 1)
    // Parsing fails for the indented syntax, and for an entry that exists only as a string.
    return attempt(() => isImportNested(disk.read(file).text, request, count)) ?? false
  }

  function find(request: string, folder: string, fromImport: boolean): string | undefined {
    const found = [folder, ...loadPaths, ...includePaths, process.cwd(), ...moduleFolders(folder)]
      .flatMap((base) => sassCandidates(resolve(base, request.replace(/^~\/?/, '')), fromImport))
      .find((path) => disk.isFile(path))
    return found && disk.realPath(found)
  }

  return {
    canonicalize(url, { fromImport, containingUrl }) {
      // Sass first offers a relative import as an absolute URL. It would cache that result, and not ask again.
      if (/^[a-z][a-z\d+.-]+:/.test(url)) return null
      const importer = containingUrl?.protocol === 'file:' ? fileURLToPath(containingUrl) : undefined
      const request = decodeUrl(url)
      const path = find(request, importer ? dirname(importer) : process.cwd(), fromImport)
      if (!path || !fromImport) return path ? pathToFileURL(path) : null
      // Sass also caches the imports of a stylesheet that has no URL, so those go through a proxy that has one.
      if (!containingUrl) return new URL(`${PROXY}/${encodeURIComponent(pathToFileURL(path).pathname)}`)

      if (importer && (isNextImportNested(importer, request) || importedInRule.has(importer))) {
        importedInRule.add(path)
      } else if (imported.has(path)) {
        return new URL(EMPTY)
      } else {
        importedInRule.delete(path)
        imported.add(path)
      }
      return pathToFileURL(path)
    },

    load(url) {
      if (url.href === EMPTY) return { contents: '', syntax: 'scss' }
      if (url.protocol !== 'file:') {
        const request = decodeURIComponent(url.href.slice(PROXY.length + 1))
        return { contents: `@import ${JSON.stringify(request)};`, syntax: 'scss' }
      }
      const path = fileURLToPath(url)
      return { contents: disk.read(path).text, syntax: syntaxOfFile(path), sourceMapUrl: url }
    },
  }
}

/** Whether the nth import of `request` in a file stands inside a rule. Sass does not tell an importer that. */
function isImportNested(text: string, request: string, count: number): boolean {
  const { outlineScss } = require('./scss-syntax') as typeof import('./scss-syntax')
  const imports = outlineScss(text).rules.filter(
    ({ name, requests }) => name === 'import' && requests.includes(request),
  )
  return imports[count % imports.length]?.nested ?? false
}
