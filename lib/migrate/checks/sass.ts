// Lists all that Sass refuses in a stylesheet. Sass stops at its first error, so each one is taken out
// of a copy in memory, and Sass runs again.
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Importer } from 'sass'
import {
  dedent,
  getOrCreate,
  isInNodeModules,
  placeOf,
  relativePath,
  type Code,
  type Position,
} from '../../base'
import type { BlockSource } from '../../compile/languages'
import { isIndented, withSharedData } from '../../compile/languages/sass'
import { SassLoader, sassCandidates } from '../../compile/languages/sass-loader'
import { runSassSync } from '../../compile/languages/sass-run'
import { keepDeepSelectors } from '../../compile/languages/stylesheet'
import { findPackage, type Job, type Package } from '../../project'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import { SASS_RANGE } from '../rules/node-sass'
import { MAY_AWAIT_INSTALL } from './doubts'
import { describeOtherCase, findExactly } from './exact-path'
import { isAwaitingInstall } from './imports'
import { findHabit } from './libsass-habits'
import { ANY_ERROR, removeStatementAt } from './scss-statements'
import { hasCustomCompiler, maySupplySassImports, maySupplySassMembers } from './settings'
import type { Fault } from './types'

type Role = 'block' | 'entry' | 'maybe-partial'

interface Refusal {
  message: string
  /** The partial that it is in. Undefined for the stylesheet itself. */
  partial?: string
  /** The text that Sass was given for that file. */
  text: string
  position?: Position
}

const MISSING_IMPORT = /^Can't find stylesheet to import: "(.*)"/
const MISSING_MEMBER =
  /^Undefined (?:variable|mixin|function)|^There is no module|^The target selector was not/

/** Each costs a run of Sass, and a missing file of variables causes hundreds. */
const MAX_CONSEQUENCES = 20

export class SassChecker {
  readonly skipped = new Set<string>()
  hasFaults = false
  /** The partials without their faults so far. They keep their lines and columns. */
  private readonly mended = new Map<string, string>()
  /** The errors that each of those may cause by what it has lost. */
  private readonly consequences = new Map<string, RegExp[]>()

  constructor(private readonly project: LegacyProject) {}

  isInstalled(job: Job): boolean {
    return this.findSass(job, ['sass-embedded', 'sass']) !== undefined
  }

  async check(source: BlockSource, job: Job, role: Role): Promise<Fault[]> {
    const sass = this.findSass(job, [...(role === 'block' ? ['sass-embedded'] : ['node-sass']), 'sass'])
    if (!sass) return []
    const indented = isIndented(source)
    const written = indented ? dedent(source.code) : source.code
    // Only our compiler has `additionalData`, and rewrites deep selectors.
    const code = role === 'block' ? await withSharedData({ ...source, code: written }, job) : written
    const faults: Fault[] = []
    let text = code.text
    const ownConsequences: RegExp[] = []
    let ignoredCount = 0
    for (;;) {
      const loaded = new Set<string>()
      const refusal = this.compile({ sass, text, file: source.file, indented, role }, loaded, job)
      if (!refusal) return faults
      const { message, partial, position } = refusal
      const isScss = partial ? !partial.endsWith('.sass') : !indented
      const removal = isScss && position ? removeStatementAt(refusal.text, position) : undefined
      const habit = findHabit(
        message,
        removal?.statement ?? refusal.text.split('\n')[(position?.line ?? 1) - 1],
      )
      const inherited = [...loaded].flatMap((path) => this.consequences.get(path) ?? [])
      const mayBeConsequence = [...ownConsequences, ...inherited].some((pattern) => pattern.test(message))
      if (habit?.isSyntax || !mayBeConsequence) {
        const fault = this.describe(refusal, habit?.fix, code, source.file, role)
        faults.push(fault)
        this.hasFaults = true
        // What follows may fail for the same lack.
        if (fault.doubt) ownConsequences.push(ANY_ERROR)
      } else if (++ignoredCount > MAX_CONSEQUENCES) {
        return faults
      }
      if (!removal) return faults
      if (!partial) text = removal.text
      else this.mended.set(partial, removal.text)
      const consequences = partial ? getOrCreate(this.consequences, partial, () => []) : ownConsequences
      if (removal.consequences) consequences.push(removal.consequences)
    }
  }

  /**
   * Dart Sass may be installed as "node-sass" alone. pnpm keeps that out of the project's node_modules,
   * and npm and Yarn may nest it in the plugin that needs it.
   */
  private findSass(job: Job, names: string[]): Package | undefined {
    const from = [
      job.folder,
      this.project.root,
      join(this.project.packages.manager.root, 'node_modules/.pnpm'),
      ...(names.includes('node-sass') ? this.foldersOfSassPlugins(job) : []),
    ]
    const found = names
      .flatMap((name) => findPackage(name, from, job) ?? [])
      .find(({ manifest }) => /^sass/.test(manifest.name ?? '') && satisfies(manifest.version, '>=1.70'))
    if (!found) this.skipped.add(`Sass and SCSS, until sass ${SASS_RANGE} is installed.`)
    return found
  }

  private foldersOfSassPlugins(job: Job): string[] {
    const { packages, root } = this.project
    return packages
      .bringing(({ dependencies }) => dependencies.some(({ name }) => name === 'node-sass'))
      .flatMap(({ dependency, found }) => {
        const from = findPackage(dependency, [root], job)?.folder ?? root
        return findPackage(found.name, [from], job)?.folder ?? []
      })
  }

  private compile(
    {
      sass,
      text,
      file,
      indented,
      role,
    }: { sass: Package; text: string; file: string; indented: boolean; role: Role },
    loaded: Set<string>,
    job: Job,
  ): Refusal | undefined {
    const loader = new SassLoader(file, job)
    // Without the user's importers, this one is synchronous.
    const original = loader.importers[0] as Importer<'sync'>
    const texts = new Map<string, string>()
    const importer: Importer<'sync'> = {
      canonicalize: original.canonicalize,
      load: (url) => {
        const path = fileURLToPath(url)
        const result = original.load(url)!
        const written = this.mended.get(path) ?? job.disk.read(path).text
        const contents =
          role === 'block' ? keepDeepSelectors({ text: written, origin: () => undefined }).text : written
        loaded.add(path)
        texts.set(path, contents)
        return { ...result, contents }
      },
    }
    const settings = { ...job.settings, sass: { ...job.settings.sass, importers: [importer] } }
    const syntax = indented ? 'indented' : 'scss'
    const { error } = runSassSync({ sass, text, file, syntax, sourceMap: false }, job.with({ settings }))
    if (!error) return undefined
    if (loader.failure) {
      const { reason, file: partial, line = 1, column = 1 } = loader.failure
      return { message: reason, partial, text: '', position: { line, column: column - 1 } }
    }
    const path = error.url?.startsWith('file:') ? fileURLToPath(error.url) : file
    const partial = texts.has(path) ? path : undefined
    return { message: error.text, position: error.position, partial, text: texts.get(path) ?? text }
  }

  private describe(
    refusal: Refusal,
    habitFix: string | undefined,
    code: Code,
    file: string,
    role: Role,
  ): Fault {
    const { project } = this
    const { message, partial, position, text } = refusal
    const inPartial = partial && (position ? { file: { path: partial, text }, ...position } : partial)
    const place = inPartial ?? placeOf(code, position) ?? file
    const importer = partial ?? file
    const request = MISSING_IMPORT.exec(message)?.[1]
    const candidates = request
      ? [dirname(importer), project.root].flatMap((folder) => sassCandidates(resolve(folder, request), true))
      : []
    const other = findExactly(candidates, project.root)
    if (request && other?.hasOtherCase) return { place, ...describeOtherCase(request, importer, other.path) }

    const inPackage = isInNodeModules(relativePath(project.root, importer))
      ? ' This file is in a package: update that, or import a corrected copy.'
      : ''
    const doubt = this.doubtAbout(message, candidates, role, habitFix !== undefined)
    return {
      place,
      cause: `Dart Sass refuses this: ${message.split('\n')[0]}`,
      fix: (habitFix ?? 'Correct it.') + inPackage,
      ...(doubt && { doubt }),
    }
  }

  /** `candidates` are the paths that a missing import may mean. */
  private doubtAbout(
    message: string,
    candidates: string[],
    role: Role,
    isHabit: boolean,
  ): string | undefined {
    const { project } = this
    if (candidates.length > 0) {
      if (candidates.some((path) => isAwaitingInstall(path, project))) return MAY_AWAIT_INSTALL
      return maySupplySassImports(project)
        ? 'The config or a build file may supply it, by include paths or an importer.'
        : undefined
    }
    if (MISSING_MEMBER.test(message)) {
      if (role === 'maybe-partial') return 'This file may only be imported by another, which supplies it.'
      if (maySupplySassMembers(project, role === 'block'))
        return 'The config or a build file may put it before the stylesheet.'
    }
    const isCustom = role === 'block' && ['scss', 'sass'].some((lang) => hasCustomCompiler(lang, project))
    return isCustom && !isHabit ? 'A custom compiler gets this block.' : undefined
  }
}
