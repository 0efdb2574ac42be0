// CommonJS interop: what a default import or a namespace of CommonJS is. docs/modern.md states the rule.
import { dirname } from 'node:path'
import { concat, isInNodeModules, parseScript, unusedName } from '../../base'
import type { Code, Edit, Script } from '../../base'
import { packageOf, type Job } from '../../project'
import { requireRuntime } from '../emit/runtime'

/**
 * Whether Node treats a file as an ES module, by its extension or its package's `type`.
 * Its imports ignore `__esModule`.
 */
export function isWrittenForNode(file: string, job: Job): boolean {
  if (/\.m[jt]s$/.test(file)) return true
  return /\.[jt]sx?$/.test(file) && packageOf(dirname(file), job)?.manifest.type === 'module'
}

/**
 * Code that marks a converted ES module, to tell it from CommonJS that merely sets `__esModule`.
 * It avoids the name `Object`, which the module may have declared.
 */
export const markAsEsModule = (exports: string): string =>
  `({}).constructor.defineProperty(${exports}, "__isModule", { value: true });`

/** Whether code has the mark of `markAsEsModule`, even after another transform has reformatted it. */
export const isMarkedAsEsModule = (code: string): boolean => /["']__isModule["']/.test(code)

/** Marks one of the app's ES modules that an earlier transform, such as babelify, has made into CommonJS. */
export function markIfConverted(script: Script, job: Job): Script {
  const isConverted =
    script.code.text.includes('__esModule') &&
    !isInNodeModules(job.file) &&
    isWrittenForNode(job.file, job) &&
    !parseScript(script, job.file).module.hasModuleSyntax
  return isConverted ? { ...script, code: concat([script.code, `\n;${markAsEsModule('exports')}`]) } : script
}

/** The two halves of the interop rule, one before the conversion to CommonJS and one after it. */
interface Interop {
  /** Append a suffix to each request whose default export or namespace is used. */
  edits: Edit[]
  /** Wraps each `require` of a suffixed request in the runtime's `asImported`, and removes the suffix. */
  apply(converted: Code): Code
}

const COMMENTS = /(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*/.source

/** One string literal, perhaps in brackets. Captures its quote and its content. */
const ONLY_A_STRING = /^[\s(]*(['"`])((?:(?!\1)[^\\]|\\.)*)\1[\s)]*$/d

/**
 * The offset of a request's closing quote.
 * Undefined if the expression is no plain string, or needs no interop.
 */
function endOfRequest(expression: string, offset: number): number | undefined {
  const match = ONLY_A_STRING.exec(expression)
  // A URL is left to the browser, and a component is its own default export.
  if (!match || /^(?:https?:)?\/\/|\.vue$|\$\{/.test(match[2])) return undefined
  return offset + match.indices![2][1]
}

export function interopFor(script: Script, job: Job): Interop {
  const { text } = script.code
  const { staticImports, staticExports, dynamicImports } = parseScript(script, job.file).module
  const isDefaultOrNamespace = ({
    importName: { kind, name },
  }: {
    importName: { kind: string; name: string | null }
  }) => ['Default', 'NamespaceObject', 'All'].includes(kind) || name === 'default'
  const statements = [
    ...staticImports,
    ...staticExports.flatMap(({ entries }) => entries.map((entry) => ({ ...entry, entries: [entry] }))),
  ]
  const wanted = new Set(
    statements
      .filter(({ entries }) => entries.some(isDefaultOrNamespace))
      .map((statement) => statement.moduleRequest?.value),
  )
  const spans = [
    // Suffix every statement that names such a module, or swc would treat it as two modules.
    ...statements.flatMap(({ moduleRequest }) =>
      moduleRequest && wanted.has(moduleRequest.value) ? moduleRequest : [],
    ),
    ...(job.output.isForLinker ? [] : dynamicImports.map(({ moduleRequest }) => moduleRequest)),
  ]
  const suffix = unusedName('_interop_', text)
  const ends = new Set(spans.flatMap(({ start, end }) => endOfRequest(text.slice(start, end), start) ?? []))
  return {
    edits: [...ends].map((end) => ({ start: end, end, text: suffix })),
    apply(converted) {
      if (ends.size === 0) return converted
      const interop = requireRuntime('interop', job).replaceAll('\n', ' ')
      const isForNode = isWrittenForNode(job.file, job)
      // Match only up to the request:
      // a converted `import()` may have comments before it, and options after it.
      const callStart = new RegExp(
        `require\\((${COMMENTS})(["'])((?:(?!\\2)[^\\\\\\n]|\\\\.)*)${suffix.replaceAll('$', '\\$')}\\2`,
        'g',
      )
      const linked = converted.text.replace(
        callStart,
        (_, comments, quote, request) =>
          `${interop}.asImported(${comments}require(${quote}${request}${quote}), ${isForNode}`,
      )
      return { ...converted, text: linked }
    },
  }
}

/** The first line of an ES module that has been converted to CommonJS under Vite's interop rule. */
export const ES_MODULE_HEAD = `"use strict"; ${markAsEsModule('exports')}\n`
