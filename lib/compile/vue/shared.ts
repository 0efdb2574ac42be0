// Helpers for calling the SFC compilers of Vue 2.7 and Vue 3.
import { basename, dirname, join } from 'node:path'
import { format, stripVTControlCharacters } from 'node:util'
import type { SFCStyleCompileOptions } from '@vue/compiler-sfc'
import type { Plugin } from 'postcss'
import {
  CompileError,
  concat,
  generatedCode,
  isTypeScript,
  messageOf,
  positionAt,
  slice,
  codeOfFile,
  withProperty,
} from '../../base'
import type { Code, ScriptLang, TextFile } from '../../base'
import type { Job } from '../../project'
import type { SfcBlock } from '../blocks/types'
import type { Sheet } from '../css/sheet'
import type { PreprocessedSfc, StyleOptions } from './types'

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

/**
 * Runs `work` and passes its `console.warn` calls to `report`,
 * since Vue's compilers print some warnings themselves.
 */
export function withWarnings<T>(report: (message: string) => void, work: () => T): T {
  const plain = (message: unknown[]) =>
    stripVTControlCharacters(format(...message)).replace(COMPILER_PREFIX, '')
  const warn = (...message: unknown[]): void => report(plain(message).trim())
  return withProperty(console, 'warn', warn, work)
}

const COMPILER_PREFIX = /^\[@?vue\/compiler-sfc\] /

/** The block whose content lies between two offsets. */
export function blockAt(file: TextFile, tag: string, attrs: SfcBlock['attrs'], start: number, end: number) {
  const place = { file, ...positionAt(file.text, Math.max(file.text.lastIndexOf(`<${tag}`, start - 1), 0)) }
  return { tag, attrs, code: slice(codeOfFile(file), start, end), place } satisfies SfcBlock
}

/**
 * The path with a base name that is safe to quote.
 * Vue writes that name into a string literal without escaping it.
 */
export function quotableName(file: string): string {
  return join(dirname(file), basename(file).replace(/['\n]/g, '_'))
}

/** The dialect of the component's code. Plain JavaScript may hold JSX for the project's Babel. */
export function dialectOf({ script, scriptSetup }: PreprocessedSfc): ScriptLang {
  const langs = [script?.lang, scriptSetup?.lang]
  if (!langs.some((lang) => lang && isTypeScript(lang))) return 'jsx'
  return langs.includes('tsx') || langs.includes('jsx') ? 'tsx' : 'ts'
}

/** The component as it would be had its author used no preprocessor and no `src`. */
export function plainComponent(parts: PreprocessedSfc): Code {
  const { script, scriptSetup, template } = parts
  const lang = `lang="${dialectOf(parts)}"`
  // On a line of its own, or Vue 2.7 would move its generated code along with a leading import.
  return concat([
    ...(script ? [`<script ${lang}>\n`, script.code, '\n</script>\n'] : []),
    ...(scriptSetup ? [`<script setup ${lang}>\n`, scriptSetup.code, '\n</script>\n'] : []),
    ...(template ? ['<template>', template.html, '</template>\n'] : []),
  ])
}

/**
 * Vue adds the code for `v-bind()` to a script.
 * Compiling an empty one gets that code, whatever the real script's shape.
 */
export const EMPTY_COMPONENT = generatedCode('<script>export default {}</script>')

/**
 * Rewrites the compiled `EMPTY_COMPONENT`, so that it adds the `v-bind()` code to the variable `component`.
 */
export function retargetToComponent(compiled: string): string {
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
  const at = job.locate(isElsewhere ? codeOfFile(job.disk.read(file)) : component, position)
  return CompileError.from(error, at, reason.replace(/ \(\d+:\d+\)$/, ''))
}

type StyleCompiler = { compileStyle(options: SFCStyleCompileOptions): { rawResult?: unknown } }

/**
 * Runs Vue's own PostCSS plugins on our tree.
 * Its `compileStyle` would parse the text again and lose our places.
 */
export function runStylePlugins(
  vue: StyleCompiler,
  sheet: Sheet,
  { id, scoped, bindings }: StyleOptions,
  job: Job,
): void {
  const options = { filename: sheet.file, id: `data-v-${id}`, scoped, isProd: job.settings.production }
  const { rawResult } = vue.compileStyle({ ...options, source: '', trim: false })
  const { plugins } = (rawResult as { processor: { plugins: Plugin[] } }).processor
  // `vue-sfc-vars` visits every declaration, so skip it if there is no `v-bind()`.
  const needed = plugins.filter((plugin) => bindings.length > 0 || plugin.postcssPlugin !== 'vue-sfc-vars')
  const report = (message: string) => job.warn(message, sheet.locate(undefined), message)
  withWarnings(report, () => sheet.runSync(needed))
}

/** A component in which Vue's parser finds the `v-bind()` expressions of some declaration values. */
export function componentWithBindings(values: string[]): string {
  // Keep only the text from each `v-bind` on,
  // since the parser would take the `//` of an earlier URL for a comment.
  const calls = values.flatMap((value) =>
    value.split(/(?=v-bind\s*\()/).filter((part) => part.startsWith('v-bind')),
  )
  return `<template></template><style>${calls.join(';\n').replaceAll('</', '<\\/')}</style>`
}
