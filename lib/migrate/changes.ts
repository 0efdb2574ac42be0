// What a rule can ask of package.json, and how each package manager wants that written.
import { resolve } from 'node:path'
import { isObject } from '../base'
import type { Word } from './toolchain'
import { SECTIONS } from './manifest'
import type { Project } from './project'

export type Change =
  /** Without a spec, the dependency is removed. */
  | { kind: 'dependency'; name: string; spec: string | undefined }
  /** Replaces a package inside the dependency `under`, or everywhere. */
  | { kind: 'override'; name: string; spec: string; under?: string }
  /** Offsets refer to the script as it was read. */
  | { kind: 'script'; script: string; start: number; end: number; text: string }

export interface Edit {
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

/** Gives nothing unless each word stands in the script as it is. An empty text removes a word. */
export function replaceWords(script: string | undefined, words: [Word, string][]): Change[] | undefined {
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

export class Editor {
  private readonly originalScripts: Record<string, string>
  private readonly scriptChanges: ScriptChange[] = []
  /** A build that runs without devDependencies needs its other tools beside vueify. */
  private readonly sectionForTools: string

  constructor(private readonly project: Project) {
    const { manifest, ownDependency = 'vueify' } = project
    this.originalScripts = manifest.strings('scripts')
    this.sectionForTools =
      manifest.sectionOf(ownDependency) === 'dependencies' ? 'dependencies' : 'devDependencies'
  }

  /** The values that package.json has once a change is made, whether or not they are new. */
  editsFor(change: Change): Edit[] {
    if (change.kind === 'script') return [this.scriptEdit(change)]
    if (change.kind === 'dependency') return this.dependencyEdits(change.name, change.spec)
    return this.overrideEdits(change.name, change.spec, change.under)
  }

  private scriptEdit(change: ScriptChange): Edit {
    this.scriptChanges.push(change)
    const lastFirst = this.scriptChanges
      .filter(({ script }) => script === change.script)
      .sort((a, b) => b.start - a.start)
    let value = this.originalScripts[change.script]
    for (const { start, end, text } of lastFirst) value = value.slice(0, start) + text + value.slice(end)
    return { path: ['scripts', change.script], value }
  }

  private dependencyEdits(name: string, spec: string | undefined): Edit[] {
    const { manifest } = this.project
    const declaredIn = SECTIONS.filter((section) => manifest.get(section, name) !== undefined)
    const sections = declaredIn.length > 0 ? declaredIn : [this.sectionForTools]
    // A forced version would win under Yarn, and npm refuses one that differs from the dependency (EOVERRIDE).
    const forcedIn = ['overrides', 'resolutions'].filter((field) => {
      const forced = manifest.get(field, name)
      return typeof forced === 'string' && (!forced.startsWith('$') || spec === undefined)
    })
    return [...sections, ...forcedIn].map((section) => ({ path: [section, name], value: spec }))
  }

  private overrideEdits(name: string, spec: string, under: string | undefined): Edit[] {
    const { manifest, packages, root } = this.project
    const isNpm = packages.manager.name === 'npm'
    if (isNpm && under) {
      // npm takes a relative path from the package that depends on it, wherever that is put.
      const value = spec.replace(/^(?:file:|(?=\.))(.*)/, (_, path: string) => `file:${resolve(root, path)}`)
      const forced = manifest.get('overrides', under)
      const kept = typeof forced === 'string' ? [{ path: ['overrides', under, '.'], value: forced }] : []
      return [...kept, { path: ['overrides', under, name], value }]
    }
    const direct = manifest.sectionOf(name) ? this.dependencyEdits(name, spec) : []
    const path = [isNpm ? 'overrides' : 'resolutions', name]
    return [...direct, { path: isObject(manifest.get(...path)) ? [...path, '.'] : path, value: spec }]
  }
}
