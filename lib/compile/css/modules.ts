import type { Plugin } from 'postcss'
import { CompileError, hash } from '../../base'
import { identify, requireWithPostcss, resolveFile, type Job } from '../../project'
import type { Sheet } from './sheet'

export type ClassMap = Record<string, string>

/** Makes a sheet's class names local. They depend on its path and `name`, so an edit or a move keeps them. */
export async function localizeClasses(sheet: Sheet, name: string, job: Job): Promise<ClassMap> {
  let classes: ClassMap = {}
  const postcssModules = requireWithPostcss<(options: object) => Plugin>('postcss-modules')
  const plugin = postcssModules({
    generateScopedName(local: string, from: string): string {
      // Under `composes`, postcss-modules names a file from the file system's root.
      const file = from === sheet.file || job.disk.isFile(from) ? from : sheet.file
      return `_${local}_${hash(identify(file, job).id + (file === sheet.file ? name : ''), 6)}`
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
