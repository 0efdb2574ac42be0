// CSS modules: local class names, and the files that `composes` and `@value` take names from.
import { dirname } from 'node:path'
import type { Node, Plugin } from 'postcss'
import valueParser from 'postcss-value-parser'
import { CompileError, fileOf, hash, relativeRequest, type PlaceOrPath } from '../../base'
import {
  cycleReason,
  fileIdentityOf,
  requireWithPostcss,
  resolveFile,
  watchMissing,
  type Job,
} from '../../project'
import type { Sheet } from './sheet'

/** The generated class names of a CSS module, by the names in its source. */
export type ClassMap = Record<string, string>

interface Reference {
  node: Node
  text: string
}

/** Compiles a stylesheet up to the step before CSS modules. */
type LoadSheet = (file: string) => Promise<Sheet>

/**
 * Compiles a CSS module, and puts the files that it uses before its own rules.
 * Generated names depend only on its path in the project and on `name`, so they survive edits.
 */
export async function localizeClasses(
  sheet: Sheet,
  name: string,
  load: LoadSheet,
  job: Job,
): Promise<ClassMap> {
  /** Each file comes after those that it uses. */
  const used = new Map<string, { sheet: Sheet; classes: ClassMap }>()

  async function localize(current: Sheet, importers: string[]): Promise<ClassMap> {
    const chain = [...importers, current.file]
    const references = referencesIn(current, job)
    const classesOf = async (request: string): Promise<ClassMap> => {
      const at = current.locate(references.find(({ text }) => text.includes(request))?.node)
      const file = resolveModule(request, at, current, job)
      if (chain.includes(file)) throw new CompileError(cycleReason(request), at)
      if (!used.has(file)) {
        const other = await load(file)
        used.set(file, { sheet: other, classes: await localize(other, chain) })
      }
      const warn = (missing: string) => job.warn(`"${request}" has no class or value "${missing}".`, at)
      return reportingMissing(used.get(file)!.classes, warn)
    }
    return runPostcssModules(current, current === sheet ? name : undefined, classesOf, job)
  }

  const classes = await localize(sheet, [])
  for (const other of [...used.values()].reverse()) sheet.prepend(other.sheet)
  return classes
}

/** postcss-modules looks up each name that a module takes, and silently uses "undefined" for a missing one. */
function reportingMissing(classes: ClassMap, report: (name: string) => void): ClassMap {
  return new Proxy(classes, {
    get(_target, name) {
      // Resolving a promise with an object looks up its `then`.
      if (typeof name === 'string' && name !== 'then' && !(name in classes)) report(name)
      return Reflect.get(classes, name) as unknown
    },
  })
}

/** The nodes that may name another file. postcss-modules has rewritten them by the time that it asks for one. */
function referencesIn(sheet: Sheet, job: Job): Reference[] {
  const references: Reference[] = []
  sheet.root.walk((node) => {
    const rebase = (text: string) => rebaseRequests(text, fileOf(sheet.locate(node)), sheet, job)
    if (node.type === 'decl' && /^compose(?:s|-with)$/i.test(node.prop)) node.value = rebase(node.value)
    else if (node.type === 'atrule' && node.name === 'value') node.params = rebase(node.params)
    else if (node.type === 'rule' && node.selector.startsWith(':import'))
      node.selector = rebase(node.selector)
    else return
    references.push({ node, text: String(node) })
  })
  return references
}

/**
 * Makes the requests that an imported partial has written relative to the sheet. postcss-modules knows a file only by
 * its request, and would take the `./a.css` of two folders for one.
 */
function rebaseRequests(text: string, writtenIn: string, sheet: Sheet, job: Job): string {
  if (dirname(writtenIn) === dirname(sheet.file)) return text
  const parsed = valueParser(text).walk((part) => {
    const found =
      part.type === 'string' && /\.\w+$|^\.\.?\//.test(part.value) && resolveFile(part.value, writtenIn, job)
    if (found) part.value = relativeRequest(dirname(sheet.file), found)
  })
  return parsed.toString()
}

function resolveModule(request: string, at: PlaceOrPath, sheet: Sheet, job: Job): string {
  const found = resolveFile(request, sheet.file, job) ?? resolveFile(request, fileOf(at), job)
  if (found) return found
  watchMissing(request, fileOf(at), job)
  throw new CompileError(`Cannot find "${request}", which a CSS module uses.`, at)
}

/** `name` is undefined for a file that another module uses. */
async function runPostcssModules(
  sheet: Sheet,
  name: string | undefined,
  classesOf: (request: string) => Promise<ClassMap>,
  job: Job,
): Promise<ClassMap> {
  let classes: ClassMap = {}
  /** Takes the place of the loader of postcss-modules, which reads every file as plain CSS. */
  class Loader {
    private previous: Promise<unknown> = Promise.resolve()

    /** One file at a time, so that their order never depends on timing. */
    fetch(request: string): Promise<ClassMap> {
      const result = this.previous.then(() => classesOf(request))
      this.previous = result
      return result
    }
  }
  const postcssModules = requireWithPostcss<(options: object) => Plugin>('postcss-modules')
  const plugin = postcssModules({
    generateScopedName(local: string, from: string): string {
      // A rule that was inlined by `@import` has the path of its own file.
      const file = from === sheet.file || job.disk.isFile(from) ? from : sheet.file
      return `_${local}_${hash(fileIdentityOf(file, job).id + (file === sheet.file ? (name ?? '') : ''), 6)}`
    },
    context: job.build.root,
    Loader,
    ...job.settings.cssModules,
    // `composes` uses the names as they are written.
    ...(name === undefined && { localsConvention: undefined }),
    // For a `Loader` of the user's.
    resolve(request: string, importer: string): string {
      const found = resolveModule(request, importer, sheet, job)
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
