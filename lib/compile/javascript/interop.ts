// CommonJS interop: what a default import or a namespace of CommonJS is. docs/modern.md states the rule.
import { dirname } from 'node:path'
import { parseScript, unusedName, type Code, type Edit, type Script } from '../../base'
import { packageOf, type Job } from '../../build'
import { runtime } from '../emit/runtime'

/** Whether Node would take a file for an ES module by its name and its package. It then pays no heed to `__esModule`. */
export function isWrittenForNode(file: string, job: Job): boolean {
  if (/\.m[jt]s$/.test(file)) return true
  return /\.[jt]sx?$/.test(file) && packageOf(dirname(file), job)?.manifest.type === 'module'
}

/** Tells a converted ES module from CommonJS that says `__esModule`. The module may have its own `Object`. */
export const markAsEsModule = (exports: string): string =>
  `({}).constructor.defineProperty(${exports}, "__isModule", { value: true });`

export interface Interop {
  /** Put a suffix on each request whose default export or namespace is used. */
  edits: Edit[]
  /** Applies the rule to the `require` calls that swc has made of those. */
  apply(converted: Code): Code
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
  // A component is its own default export, and a URL is left to the browser.
  const isBundled = (written: string) =>
    /^(['"`])(?!(?:https?:)?\/\/)[^'"`]*(?<!\.vue)\1$/.test(written) && !written.includes('${')
  const ends = new Set(
    spans.filter(({ start, end }) => isBundled(text.slice(start, end))).map(({ end }) => end - 1),
  )
  return {
    edits: [...ends].map((end) => ({ start: end, end, text: suffix })),
    apply(converted) {
      if (ends.size === 0) return converted
      const interop = runtime('interop', job).replaceAll('\n', ' ')
      const isForNode = isWrittenForNode(job.file, job)
      const call = new RegExp(`require\\(("(?:[^"\\\\\\n]|\\\\.)*)${suffix.replaceAll('$', '\\$')}"\\)`, 'g')
      const linked = converted.text.replace(
        call,
        (_, request) => `${interop}.asImported(require(${request}"), ${isForNode})`,
      )
      return { ...converted, text: linked }
    },
  }
}

export const ES_MODULE_HEAD = `"use strict"; ${markAsEsModule('exports')}\n`
