// CommonJS interop: what a default import or a namespace of CommonJS is. docs/modern.md states the rule.
import { dirname } from 'node:path'
import { concat, isInNodeModules, parseScript, unusedName } from '../../base'
import type { Code, Edit, Script } from '../../base'
import { packageOf, type Job } from '../../project'
import { requireRuntime } from '../emit/runtime'

/** Whether Node would take a file for an ES module by its name and its package. It then pays no heed to `__esModule`. */
export function isWrittenForNode(file: string, job: Job): boolean {
  if (/\.m[jt]s$/.test(file)) return true
  return /\.[jt]sx?$/.test(file) && packageOf(dirname(file), job)?.manifest.type === 'module'
}

/** Tells a converted ES module from CommonJS that says `__esModule`. The module may have its own `Object`. */
export const markAsEsModule = (exports: string): string =>
  `({}).constructor.defineProperty(${exports}, "__isModule", { value: true });`

/** Whether code has that mark, even after another transform has printed it anew. */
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

export interface Interop {
  /** Put a suffix on each request whose default export or namespace is used. */
  edits: Edit[]
  /** Applies the rule to the `require` calls that swc has made of those. */
  apply(converted: Code): Code
}

const COMMENTS = /(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*/.source

/** Where the closing quote is, if the expression is one string, and the rule applies to it. */
function endOfRequest(expression: string, offset: number): number | undefined {
  const match = /^[\s(]*(['"`])((?:(?!\1)[^\\]|\\.)*)\1[\s)]*$/d.exec(expression)
  // A URL is left to the browser, and a component is its own default export.
  if (!match || /^(?:https?:)?\/\/|\.vue$|\$\{/.test(match[2])) return undefined
  return offset + match.indices![2][1]
}

export function interopFor(script: Script, job: Job): Interop {
  const { text } = script.code
  const { staticImports, staticExports, dynamicImports } = parseScript(script, job.file).module
  const isWhole = ({ importName: { kind, name } }: { importName: { kind: string; name: string | null } }) =>
    ['Default', 'NamespaceObject', 'All'].includes(kind) || name === 'default'
  const statements = [
    ...staticImports,
    ...staticExports.flatMap(({ entries }) => entries.map((entry) => ({ ...entry, entries: [entry] }))),
  ]
  const wanted = new Set(
    statements.filter(({ entries }) => entries.some(isWhole)).map((one) => one.moduleRequest?.value),
  )
  const spans = [
    // All that name one module, or swc would take them for two.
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
      // An `import()` leaves its comments and its options in the call. What follows the request stays as it is.
      const start = new RegExp(
        `require\\((${COMMENTS})(["'])((?:(?!\\2)[^\\\\\\n]|\\\\.)*)${suffix.replaceAll('$', '\\$')}\\2`,
        'g',
      )
      const linked = converted.text.replace(
        start,
        (_, comments, quote, request) =>
          `${interop}.asImported(${comments}require(${quote}${request}${quote}), ${isForNode}`,
      )
      return { ...converted, text: linked }
    },
  }
}

export const ES_MODULE_HEAD = `"use strict"; ${markAsEsModule('exports')}\n`
