import type { Node, ParseResult } from 'oxc-parser'
import { CompileError } from '../../base/error'
import type { Job } from '../../build/job'
import type { Code, Edit } from '../../base/code'
import { literal } from '../../base/util'
import { isFunction, stringValue, walk } from './parse'

/** Marks an import that needs a component's named exports, until it has become a `require` call. */
export const NAMED_EXPORTS = '?named'

// Cheap hints that the syntax tree is worth building. A false alarm costs only time.
const MAY_NEED_TREE =
  /\bawait\b|\bimport\s*\(|\bv-?[mM]odel\b[\w:]*=\{|\/[gimsuy]*[dv][dgimsuvy]*(?![\w>/'"-])/

export function mayNeedPreparing(text: string): boolean {
  return (
    MAY_NEED_TREE.test(text) || /\bimport\s*[./]|(?:[}*/]|\bas\s+\S+)\s*from\s*['"][^'"]*\.vue['"]/.test(text)
  )
}

export function prepareForModule(text: string, { program }: ParseResult): Edit[] {
  const edits: Edit[] = []
  walk(program, true, (node) => {
    edits.push(...jsxModel(node, text))
    return true
  })
  return edits
}

/** The changes that swc does not make, or makes in a way that fails in a bundle. */
export function prepareForCommonJS(code: Code, parsed: ParseResult, importMeta: string, job: Job): Edit[] {
  const { staticImports, staticExports, importMetas } = parsed.module
  const edits: Edit[] = importMetas.map(({ start, end }) => {
    if (code.text.startsWith('.glob', end)) {
      throw new CompileError(
        'import.meta.glob is not supported. Import each file by name.',
        job.locate(code, start),
      )
    }
    return { start, end, text: importMeta }
  })
  const wantNames = new Set<number>()
  const markRequest = (request: string | undefined, { end }: { end: number }): void => {
    if (request?.endsWith('.vue')) wantNames.add(end - 1)
  }
  for (const { moduleRequest, entries } of staticImports) {
    if (entries.some(isByName)) markRequest(moduleRequest.value, moduleRequest)
  }
  for (const entry of staticExports.flatMap(({ entries }) => entries)) {
    if (entry.moduleRequest && isByName(entry)) markRequest(entry.moduleRequest.value, entry.moduleRequest)
  }
  if (MAY_NEED_TREE.test(code.text)) {
    walk(parsed.program, { topLevel: true }, (node, { topLevel }) => {
      if (topLevel && isAwait(node)) {
        const reason = 'Top-level await cannot work in a CommonJS module. Move it into an async function.'
        throw new CompileError(reason, job.locate(code, node.start))
      }
      if (node.type === 'ImportExpression') {
        const request = stringValue(node.source)
        markRequest(request, node.source)
        if (request === undefined) {
          job.warn('Only an import() of a fixed string can be bundled.', job.locate(code, node.start))
        }
      }
      edits.push(...unparsableRegExp(node), ...jsxModel(node, code.text))
      return { topLevel: topLevel && !isFunction(node) }
    })
  }
  return [...edits, ...[...wantNames].map((start) => ({ start, end: start, text: NAMED_EXPORTS }))]
}

function isByName({
  isType,
  importName,
}: {
  isType: boolean
  importName: { kind: string; name: string | null }
}) {
  return !isType && importName.kind !== 'Default' && importName.name !== 'default'
}

function isAwait(node: Node): boolean {
  if (node.type === 'ForOfStatement') return node.await
  return (
    node.type === 'AwaitExpression' || (node.type === 'VariableDeclaration' && node.kind === 'await using')
  )
}

/** Browserify's parser rejects the `d` and `v` flags, which browsers have. */
function unparsableRegExp(node: Node): Edit[] {
  if (node.type !== 'Literal' || !('regex' in node) || !/[dv]/.test(node.regex.flags)) return []
  const text = `new RegExp(${literal(node.regex.pattern)}, ${literal(node.regex.flags)})`
  return [{ start: node.start, end: node.end, text }]
}

/** `v-model={x}` must also write to `x`, so the JSX runtime gets a value and a setter. */
function jsxModel(node: Node, text: string): Edit[] {
  if (node.type !== 'JSXAttribute' || node.value?.type !== 'JSXExpressionContainer') return []
  if (!/^v-?[mM]odel(?![a-z])/.test(text.slice(node.name.start, node.name.end))) return []
  const { expression } = node.value
  const target = expression.type === 'ArrayExpression' ? expression.elements[0] : expression
  if (!target) return []
  const source = text.slice(target.start, target.end).replace(/\s*\n\s*/g, ' ')
  const pair = `{ value: ${source}, set: ($value) => { ${source} = $value } }`
  return [{ start: target.start, end: target.end, text: pair }]
}
