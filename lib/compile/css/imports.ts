import { dirname, extname, resolve } from 'node:path'
import type { AtRule, Plugin } from 'postcss'
import { CompileError, isRemote, codeOfFile, type Code } from '../../base'
import {
  ImportGraph,
  cycleReason,
  fileFromRoot,
  isFromRoot,
  requireWithPostcss,
  resolveFile,
  watchMissing,
  type Job,
} from '../../project'
import { builtInLanguage, customCompilerFor, preprocess } from '../languages'
import type { Sheet } from './sheet'

/** Inlines local `@import`s, which would otherwise escape the scope and fail in the browser. */
export function inlineImports(sheet: Sheet, job: Job): Plugin[] {
  const { sass, less, stylus } = job.settings
  const lookup = {
    paths: [sass?.loadPaths, sass?.includePaths, less?.paths, stylus?.paths].flatMap((paths) => paths ?? []),
    fields: ['style'],
    expand: (path: string) => [path, `${path}.css`, resolve(path, 'index.css')],
  }
  const fromRoot = (request: string) => isFromRoot(request, sheet.file, job)
  const graph = new ImportGraph()
  const postcssImport = requireWithPostcss<(options: object) => Plugin>('postcss-import')
  const inliner = postcssImport({
    // `/a.css` is left for the server, unless it is in the project,
    // or is an absolute path from a preprocessor.
    filter: (request: string) =>
      !isRemote(request) && (!fromRoot(request) || fileFromRoot(request, job) || job.disk.isFile(request)),
    resolve(request: string, _folder: string, _options: unknown, rule: AtRule): string {
      const importer = rule.source?.input.file ?? sheet.file
      // An import that Sass passed through belongs to the partial that it was written in.
      const at = sheet.locate(rule)
      const writtenIn = typeof at === 'string' ? importer : at.file.path
      const found =
        (fromRoot(request) ? fileFromRoot(request, job) : undefined) ??
        resolveFile(request, writtenIn, job, lookup) ??
        resolveFile(request, importer, job, lookup)
      if (!found) {
        watchMissing(request, writtenIn, job)
        throw new CompileError(`Cannot find the imported file "${request}" from ${dirname(writtenIn)}.`, at)
      }
      if (graph.closesCycle(importer, found)) throw new CompileError(cycleReason(request), at)
      return found
    },
    async load(file: string): Promise<string> {
      const code = await preprocessFile(file, job)
      sheet.inputs.set(file, code)
      // Drop a published file's source map comment, or PostCSS would follow it to sources that do not exist.
      return code.text.replace(/\/\*\s*# sourceMappingURL=[^*]*\*\/\s*$/, '')
    },
    warnOnEmpty: false,
  })
  return [inliner]
}

/** Reads a stylesheet that another one names, and turns it into CSS if its extension is that of a language. */
export function preprocessFile(file: string, job: Job): Promise<Code> {
  const extension = extname(file).slice(1).toLowerCase()
  const isLanguage =
    extension !== 'css' && (builtInLanguage('style', extension) ?? customCompilerFor(extension, job))
  const lang = isLanguage ? extension : undefined
  return preprocess('style', { code: codeOfFile(job.disk.read(file)), file, lang }, job)
}
