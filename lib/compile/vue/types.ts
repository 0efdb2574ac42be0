import type { Code, Place, Script, TextFile } from '../../base'
import type { Job, Options } from '../../project'
import type { SfcBlock, Template } from '../blocks/types'
import type { Sheet } from '../css/sheet'

/** A component's blocks after their preprocessors: only HTML, JavaScript and TypeScript reach Vue. */
export interface PreprocessedSfc {
  id: string
  script?: Script
  scriptSetup?: Script
  template?: Template
  scoped: boolean
  usesSlotted: boolean
  /** The expressions of `v-bind()` in the styles. */
  variables: string[]
  hasModules: boolean
  isCustomElement: boolean
  /** For Vapor mode: the block that asks for it, and the names of the CSS modules. */
  vapor?: { place: Place; modules: string[] }
}

export interface CompiledSfc {
  /** Exports the component. */
  script?: Script
  /** Declares the render function, and whatever else `renderNames` lists, as options of the component. */
  render?: Script
  renderNames: string[]
  /** Scripts that run after the render code, with the component's options in the variable `component`. */
  extras: Script[]
  /** Options to add to the component before those scripts run, such as its scope id. */
  options: Record<string, unknown>
}

export interface StyleOptions {
  id: string
  scoped: boolean
  /** The values of the declarations that may hold a `v-bind()`. */
  bindings: string[]
}

export interface FoundJsx {
  /** The offset of the first element. */
  start: number
  isModule: boolean
}

/** Everything in which Vue's versions differ. Nothing outside this folder asks which one it has. */
export interface VueCompiler {
  defaults: Required<Pick<Options, 'syntax' | 'styleOrder'>>
  /** Whether Pug should render `a(b)` as `<a b="b">` rather than `<a b>`. */
  mirrorsBareAttributes?: boolean
  /** Whether the ES module that `vue` stands for has, as its default export, what `require('vue')` must give. */
  needsRequireInterop?: boolean
  /** The compile-time constants that Vue's bundler builds and libraries expect. */
  featureFlags: Record<string, string>
  /** Code that creates the runtime's HotAdapter or ServerAdapter for this Vue. */
  adapter(purpose: 'hot' | 'server', job: Job): string
  split(file: TextFile, job: Job): SfcBlock[]
  compile(parts: PreprocessedSfc, job: Job): CompiledSfc
  /** Scopes a sheet and rewrites `v-bind()` in the given values. Returns the bound expressions. */
  applyStyle(sheet: Sheet, style: StyleOptions, job: Job): string[]
  /** The script with calls in place of its JSX. */
  compileJsx(script: Script, found: FoundJsx, job: Job): Code
  /** The file inside the `vue` package that a request stands for in a browser bundle. */
  browserBuild(request: string, job: Job): string | undefined
}
