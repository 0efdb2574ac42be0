import { dirname, isAbsolute, resolve } from 'node:path'
import type * as Sfc from '@vue/compiler-sfc'
import { CompileError, codeOfFile, type TextFile } from '../../base'
import { Disk, applyAliases, memoizePerBuild, type Build, type BuildContext, type Job } from '../../project'

type TypeFs = NonNullable<Sfc.SFCScriptCompileOptions['fs']>

const SOURCE_ENDINGS = ['', '.ts', '.tsx', '.d.ts', '/index.ts', '/index.tsx', '/index.d.ts']

/**
 * Resolves and tracks the files that Vue reads for imported prop types. Vue would use the `typescript`
 * package, which may be missing, is slow to load, ignores our `alias`, and from version 7 has no API.
 */
export class TypeFiles {
  /** Set while `track` runs. */
  private context?: BuildContext
  /**
   * The build that filled Vue's type cache, and the record of its reads, which tells when the cache is stale.
   */
  private cacheInputs?: { build: Build; disk: Disk }
  /** The files in Vue's cache, with the requests that each one holds. */
  private readonly cached = new Map<string, string[]>()

  constructor(private readonly sfc: typeof Sfc) {
    const resolveModuleName = (request: string, importer: string) => {
      const resolvedFileName = resolveTypes(request, importer, this.context!)
      return { resolvedModule: resolvedFileName ? { resolvedFileName } : undefined }
    }
    // Vue is given only the part of TypeScript's API that it calls when there is no tsconfig.
    const typescript = { findConfigFile: () => undefined, resolveModuleName }
    sfc.registerTS?.(() => typescript as unknown as ReturnType<Parameters<typeof Sfc.registerTS>[0]>)
  }

  /** Runs `compileScript`, and makes the job depend on every type file that it needed. */
  track(job: Job, globals: string[], compile: (fs: TypeFs) => Sfc.SFCScriptBlock): Sfc.SFCScriptBlock {
    // Vue never invalidates its cache of parsed files by itself.
    if (this.cacheInputs?.build !== job.build || !this.cacheInputs.disk.isCurrent(job.disk.since)) {
      for (const path of this.cached.keys()) this.sfc.invalidateTypeCache(path)
      this.cached.clear()
      this.cacheInputs = { build: job.build, disk: new Disk(job.disk.since) }
    }
    const disk = new Disk(job.disk.since)
    this.context = { ...job, disk }
    let lastRead: TextFile | undefined
    const readFile = (path: string): string => {
      lastRead = disk.read(resolve(path))
      const { text } = lastRead
      // False matches are harmless: the list is only used to pick among files that Vue has read.
      const requests = [...text.matchAll(/\b(?:from|import)\s*\(?['"]([^'"\n]+)/g)].map((match) => match[1])
      this.cached.set(resolve(path), requests)
      return text
    }
    let used: string[] | undefined
    try {
      const script = compile({ fileExists: (path) => disk.isFile(resolve(path)), readFile })
      used = script.deps ?? []
      return script
    } catch (error) {
      // A failure does not say which cached files it involved, and the fix may be in any of them.
      if (/type|import/i.test(String(error))) used = [...this.cached.keys()]
      // A syntax error in a type file is the only one that comes without a file name and a frame.
      const { pos, message } = error as Error & { pos?: number }
      if (!lastRead || pos === undefined || message.includes('\n\n')) throw error
      throw new CompileError(message.replace(/ \(\d+:\d+\)$/, ''), job.locate(codeOfFile(lastRead), pos))
    } finally {
      job.disk.include(disk)
      this.cacheInputs.disk.include(disk.inputs)
      // Any of the global files could come to declare a name, so all of them count.
      this.dependOn([...globals, ...(used ?? [])], job)
      this.context = undefined
    }
  }

  /**
   * Depends on the used files and on the cached files that they import.
   * Vue's list omits an index that only re-exports.
   */
  private dependOn(used: string[], job: Job): void {
    const files = new Set(used.map((path) => resolve(path)))
    for (const file of files) {
      job.disk.depend(file)
      for (const request of this.cached.get(file) ?? []) {
        const found = resolveTypes(request, file, job)
        if (found && this.cached.has(found)) files.add(found)
      }
    }
  }
}

/**
 * The `globalTypeFiles` option.
 * Throws if one is missing, because Vue reads them late and often swallows the error.
 */
export function findGlobalTypes({ settings, disk, file }: Job): string[] {
  const { globalTypeFiles = [] } = settings
  const missing = globalTypeFiles.find((path) => !disk.isFile(path))
  if (missing === undefined) return globalTypeFiles
  disk.depend(missing)
  throw new CompileError(`Cannot find "${missing}", which the option "globalTypeFiles" names.`, file)
}

const TYPE_RULES = { conditionNames: ['types', 'import'], types: true }

const resolveTypes = memoizePerBuild((request: string, importer: string, context: BuildContext) => {
  const { disk } = context
  for (const candidate of [...applyAliases(request, importer, context), request]) {
    const isPath = isAbsolute(candidate) || candidate.startsWith('.')
    const stem = resolve(dirname(importer), candidate.replace(/\.jsx?$/, ''))
    const source =
      isPath && SOURCE_ENDINGS.map((end) => resolve(stem + end)).find((path) => disk.isFile(path))
    const found = source || disk.resolve(candidate, importer, TYPE_RULES).path
    if (found) return found
  }
  return undefined
})
