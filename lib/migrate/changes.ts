// The changes that a rule can propose, and how each is written in package.json for npm, Yarn or pnpm.
import { isObject } from '../base'
import type { ShellWord } from './toolchain'
import { SECTIONS } from './manifest'
import { overridesOf } from './overrides'
import type { LegacyProject } from './project'

export type Change =
  /** Without a spec, the dependency is removed. */
  | { kind: 'dependency'; name: string; spec: string | undefined }
  /** Replaces a package inside the dependency `under`, or everywhere. */
  | { kind: 'override'; name: string; spec: string; under?: string }
  /** Replaces part of an npm script. Offsets refer to the script before any change. */
  | { kind: 'script'; script: string; start: number; end: number; text: string }

/** Sets the key at `path`, or removes it when `value` is undefined. */
export interface PackageJsonEdit {
  path: string[]
  value: string | undefined
}

export const depend = (name: string, spec: string): Change => ({ kind: 'dependency', name, spec })
export const remove = (name: string): Change => ({ kind: 'dependency', name, spec: undefined })
export const override = (name: string, spec: string, under?: string): Change => ({
  kind: 'override',
  name,
  spec,
  under,
})

/**
 * The changes that replace words in an npm script. An empty text removes a word, with the space before it.
 * Returns undefined when the command is not in an npm script, or a word cannot be located there.
 */
export function replaceWords(script: string | undefined, words: [ShellWord, string][]): Change[] | undefined {
  if (script === undefined || words.some(([{ start, end }]) => start === end)) return undefined
  return words.map(([{ start, end }, text]) => ({
    kind: 'script',
    script,
    start: text ? start : start - 1,
    end,
    text,
  }))
}

type ScriptChange = Extract<Change, { kind: 'script' }>

/** Translates changes into edits of package.json. */
export class PackageJsonEditor {
  private readonly originalScripts: Record<string, string>
  private readonly scriptChanges: ScriptChange[] = []
  /** New tools go in the section that has vueify, since the build may run without devDependencies. */
  private readonly sectionForTools: string

  constructor(private readonly project: LegacyProject) {
    const { manifest, ownDependency = 'vueify' } = project
    this.originalScripts = manifest.strings('scripts')
    this.sectionForTools =
      manifest.sectionOf(ownDependency) === 'dependencies' ? 'dependencies' : 'devDependencies'
  }

  /** The edits that carry out a change, including those that package.json already has. */
  editsFor(change: Change): PackageJsonEdit[] {
    if (change.kind === 'script') return [this.scriptEdit(change)]
    if (change.kind === 'dependency') return this.dependencyEdits(change.name, change.spec)
    return this.overrideEdits(change.name, change.spec, change.under)
  }

  private scriptEdit(change: ScriptChange): PackageJsonEdit {
    this.scriptChanges.push(change)
    const lastFirst = this.scriptChanges
      .filter(({ script }) => script === change.script)
      .sort((a, b) => b.start - a.start)
    let value = this.originalScripts[change.script]
    for (const { start, end, text } of lastFirst) value = value.slice(0, start) + text + value.slice(end)
    return { path: ['scripts', change.script], value }
  }

  private dependencyEdits(name: string, spec: string | undefined): PackageJsonEdit[] {
    const { manifest } = this.project
    const declaredIn = SECTIONS.filter((section) => manifest.get(section, name) !== undefined)
    const sections = declaredIn.length > 0 ? declaredIn : [this.sectionForTools]
    // An existing override must change too: under Yarn it would win,
    // and npm refuses one that differs (EOVERRIDE).
    const forcedIn = [['overrides'], ['resolutions'], ['pnpm', 'overrides']].filter((field) => {
      const forced = manifest.get(...field, name)
      return typeof forced === 'string' && (!forced.startsWith('$') || spec === undefined)
    })
    return [...sections.map((section) => [section]), ...forcedIn].map((field) => ({
      path: [...field, name],
      value: spec,
    }))
  }

  private overrideEdits(name: string, spec: string, under: string | undefined): PackageJsonEdit[] {
    const { manifest, packages } = this.project
    const isNpm = packages.manager.name === 'npm'
    if (isNpm && under) {
      const forced = manifest.get('overrides', under)
      const existingOverride =
        typeof forced === 'string' ? [{ path: ['overrides', under, '.'], value: forced }] : []
      return [...existingOverride, { path: ['overrides', under, name], value: spec }]
    }
    const direct = manifest.sectionOf(name) ? this.dependencyEdits(name, spec) : []
    const path = [...overridesOf(this.project).path, name]
    return [...direct, { path: isObject(manifest.get(...path)) ? [...path, '.'] : path, value: spec }]
  }
}
