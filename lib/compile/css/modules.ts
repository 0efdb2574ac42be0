import type { Plugin } from 'postcss'
import { CompileError, hash } from '../../base'
import { fileIdentityOf, requireWithPostcss, resolveFile, type Job } from '../../project'
import type { Sheet } from './sheet'

/** The generated class names of a CSS module, by the names in its source. */
export type ClassMap = Record<string, string>

/**
 * Compiles a CSS module.
 * Generated names depend only on its path in the project and on `name`, so they survive edits.
 */
export async function localizeClasses(sheet: Sheet, name: string, job: Job): Promise<ClassMap> {
  let classes: ClassMap = {}
  const postcssModules = requireWithPostcss<(options: object) => Plugin>('postcss-modules')
  const plugin = postcssModules({
    generateScopedName(local: string, from: string): string {
      // For `composes`, postcss-modules passes a path from the file system's root, which may not exist.
      const file = from === sheet.file || job.disk.isFile(from) ? from : sheet.file
      return `_${local}_${hash(fileIdentityOf(file, job).id + (file === sheet.file ? name : ''), 6)}`
    },
    context: job.build.root,
    ...job.settings.cssModules,
    resolve(request: string, importer: string): string {
      const found = resolveFile(request, importer, job)
      if (!found)
        throw new CompileError(`Cannot find "${request}", which a CSS module uses.`, sheet.locate(undefined))
      job.disk.depend(found)
      return found
    },
    getJSON(_file: string, json: ClassMap): void {
      classes = json
    },
  })
  await sheet.run([plugin])
  return classes
}
