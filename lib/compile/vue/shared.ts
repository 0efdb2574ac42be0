// What driving Vue 2.7's compiler and Vue 3's have in common.
import { basename, dirname, join } from 'node:path'
import { format, stripVTControlCharacters } from 'node:util'
import type { SFCStyleCompileOptions } from '@vue/compiler-sfc'
import type { Plugin } from 'postcss'
import {
  CompileError,
  concat,
  generated,
  isTypeScript,
  messageOf,
  positionAt,
  slice,
  whole,
} from '../../base'
import { withProperty } from '../../base/util'
import type { Code, Place, ScriptLang, TextFile, Where } from '../../base'
import type { Job } from '../../project'
import type { Block } from '../blocks/block'
import type { Sheet } from '../css/sheet'
import type { Parts, StyleOptions } from './types'

/** Vue's compilers read NODE_ENV, and the result must follow the build's mode, not the process's. */
export function withNodeEnv<T>(mode: 'development' | 'production', work: () => T): T {
  const before = process.env.NODE_ENV
  if (before === mode) return work()
  process.env.NODE_ENV = mode
  try {
    return work()
  } finally {
    if (before === undefined) delete process.env.NODE_ENV
    else process.env.NODE_ENV = before
  }
}

/** Vue's compilers print some warnings themselves. */
export function withWarnings<T>(report: (message: string) => void, work: () => T): T {
  const plain = (message: unknown[]) =>
    stripVTControlCharacters(format(...message)).replace(COMPILER_PREFIX, '')
  const warn = (...message: unknown[]): void => report(plain(message).trim())
  return withProperty(console, 'warn', warn, work)
}

const COMPILER_PREFIX = /^\[@?vue\/compiler-sfc\] /

export function blockAt(file: TextFile, tag: string, attrs: Block['attrs'], start: number, end: number) {
  const place = { file, ...positionAt(file.text, Math.max(file.text.lastIndexOf(`<${tag}`, start - 1), 0)) }
  return { tag, attrs, code: slice(whole(file), start, end), place } satisfies Block
}

/** Vue writes the file's name into a string literal without escaping it. */
export function quotableName(file: string): string {
  return join(dirname(file), basename(file).replace(/['\n]/g, '_'))
}

/** The dialect of the component's code. Plain JavaScript may hold JSX for the project's Babel. */
export function dialectOf({ script, scriptSetup }: Parts): ScriptLang {
  const langs = [script?.lang, scriptSetup?.lang]
  if (!langs.some((lang) => lang && isTypeScript(lang))) return 'jsx'
  return langs.includes('tsx') || langs.includes('jsx') ? 'tsx' : 'ts'
}

/** The component as it would be had its author used no preprocessor and no `src`. */
export function plainComponent(parts: Parts): Code {
  const { script, scriptSetup, template } = parts
  const lang = `lang="${dialectOf(parts)}"`
  // On a line of its own, or Vue 2.7 would move its generated code along with a leading import.
  return concat([
    ...(script ? [`<script ${lang}>\n`, script.code, '\n</script>\n'] : []),
    ...(scriptSetup ? [`<script setup ${lang}>\n`, scriptSetup.code, '\n</script>\n'] : []),
    ...(template ? ['<template>', template.html, '</template>\n'] : []),
  ])
}

/** Vue hangs the code for `v-bind()` on a script, so an empty one stands in for scripts of any shape. */
export const EMPTY_COMPONENT = generated('<script>export default {}</script>')

/** Turns the compiled empty component into code that does the same to the real one. */
export function aimedAtComponent(compiled: string): string {
  return compiled
    .replace(/const __default__ =\s*\{\}/, 'const __default__ = component')
    .replace(/export default.*/, '')
}

/** `compileScript` gives the place of an error only as a file name and a code frame, in its message. */
export function scriptError(error: unknown, component: Code, job: Job): CompileError {
  if (error instanceof CompileError) return error
  const message = messageOf(error).replace(COMPILER_PREFIX, '')
  const [, reason = message, file, frame = ''] = /^([^]*?)\n\n(.+)\n(\d+ *\| [^]*)/.exec(message) ?? []
  const caret = /^(\d+) *\|.*\n *\| {2}( *)\^/m.exec(frame)
  const position = caret ? { line: Number(caret[1]), column: caret[2].length } : undefined
  const isElsewhere = file && file !== job.file && job.disk.isFile(file)
  const at = job.locate(isElsewhere ? whole(job.disk.read(file)) : component, position)
  return CompileError.from(error, at, reason.replace(/ \(\d+:\d+\)$/, ''))
}

type StyleCompiler = { compileStyle(options: SFCStyleCompileOptions): { rawResult?: unknown } }

/** Runs Vue's own PostCSS plugins on our tree. Its `compileStyle` would parse the text again and lose our places. */
export function runStylePlugins(
  vue: StyleCompiler,
  sheet: Sheet,
  { id, scoped, bindings }: StyleOptions,
  job: Job,
): void {
  const options = { filename: sheet.file, id: `data-v-${id}`, scoped, isProd: job.settings.production }
  const { rawResult } = vue.compileStyle({ ...options, source: '', trim: false })
  const { plugins } = (rawResult as { processor: { plugins: Plugin[] } }).processor
  // That one visits every declaration.
  const needed = plugins.filter((plugin) => bindings.length > 0 || plugin.postcssPlugin !== 'vue-sfc-vars')
  const report = (message: string) => job.warn(message, sheet.locate(undefined), message)
  withWarnings(report, () => sheet.runSync(needed))
}

/** A component in which Vue's parser finds the `v-bind()` expressions of some declaration values. */
export function componentWithBindings(values: string[]): string {
  // From each `v-bind` on, since the parser would take the `//` of an earlier URL for a comment.
  const calls = values.flatMap((value) =>
    value.split(/(?=v-bind\s*\()/).filter((part) => part.startsWith('v-bind')),
  )
  return `<template></template><style>${calls.join(';\n').replaceAll('</', '<\\/')}</style>`
}

export function unsupported(version: string | undefined): Error {
  return new Error(`Vue ${version} is not supported. vueify-next compiles for Vue 1.0, 2.1 to 2.7, and 3.`)
}

export function tooNewForVue1(feature: string, since: string, at: Where): CompileError {
  return new CompileError(`${feature} needs Vue ${since} or newer, not Vue 1.`, at)
}

export function tooOldForVapor(version: string, place: Place): CompileError {
  return new CompileError(`"vapor" needs Vue 3.6 or newer, not ${version}.`, place)
}

export function wrongCompiler(name: string, found: string | undefined, version: string): Error {
  const problem = found
    ? `${name} ${found} does not match Vue ${version}.`
    : `Vue ${version} needs the package "${name}", in the same version as Vue.`
  return new Error(
    `${problem} Install it with:\n\n    npm install --save-dev --save-exact ${name}@${version}`,
  )
}

export const ASK_FOR_VERSION = `Write the page's exact version in vue.config.js, as in: exports.vue = '2.5.22'.`

export function warnOfIgnoredOptions(names: string[], version: string, job: Job): void {
  for (const name of names.filter((key) => job.settings.compilerOptions?.[key] !== undefined)) {
    const reason = `Vue ${version} ignores compilerOptions.${name}.`
    job.warn(reason, job.file, reason)
  }
}
