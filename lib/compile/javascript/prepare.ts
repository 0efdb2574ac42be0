// Edits and checks that run on a script before swc or oxc does.
import type { MethodDefinition, Node } from 'oxc-parser'
import { CompileError, isFunction, literal, parseScript, stringValue, walk } from '../../base'
import type { Edit, Script } from '../../base'
import type { Job } from '../../project'

/**
 * Text that may be `typeof arguments`, a method named `static`, or a regular expression with the flag `d` or `v`.
 * Saves reading the tree.
 */
const NEEDS_TREE = /typeof[\s(]*arguments\b(?![.[])|\bstatic\s*\(|\/[dgimsuvy]*[dv][dgimsuvy]*(?![\w$])/

/**
 * Returns the edits that swc would not make, or would make in a way that fails in a bundle, and throws for
 * what cannot be bundled.
 * An `import()` that the browser must run is renamed to `nativeImport`, to hide it from swc.
 */
export function prepare(script: Script, nativeImport: string, job: Job): Edit[] {
  const { code } = script
  const parsed = parseScript(script, job.file)
  const { dynamicImports, importMetas, hasModuleSyntax } = parsed.module
  const edits: Edit[] = code.text.startsWith('#!') ? [{ start: 0, end: 2, text: '//' }] : []
  const mayHaveRefusedAwait = job.output.topLevelAwait !== 'kept' && code.text.includes('await')
  const needsTree =
    dynamicImports.length + importMetas.length > 0 || mayHaveRefusedAwait || NEEDS_TREE.test(code.text)
  if (job.output.format === 'esm' || !needsTree) return edits
  const at = (node: Node) => job.locate(code, node.start)

  walk(parsed.program, { topLevel: true, hasArguments: !hasModuleSyntax }, (node, outer) => {
    const { topLevel, hasArguments } = outer
    if (topLevel && mayHaveRefusedAwait && isAwait(node)) {
      const reason = job.output.isClassicScript
        ? 'Top-level await cannot work in a classic script. Set "outDir", or move it into an async function.'
        : 'Top-level await cannot work in a CommonJS module, except in an entry under plugins/modern. Move it into an async function.'
      throw new CompileError(reason, at(node))
    }
    if (node.type === 'MemberExpression' && isImportMeta(node.object) && isGlob(node.property)) {
      throw new CompileError(
        job.output.expandsGlobs
          ? 'import.meta.glob must be called directly, with literals.'
          : 'import.meta.glob needs vueify-next/plugins/modern.',
        at(node),
      )
    }
    if (node.type === 'ImportExpression' && isForTheBrowser(node, code.text)) {
      edits.push({ start: node.start, end: node.start + 'import'.length, text: nativeImport })
    } else if (node.type === 'ImportExpression' && stringValue(node.source) === undefined) {
      job.warn(
        'Only an import() of a fixed string can be bundled, or under plugins/modern one over a folder.',
        at(node),
      )
    } else if (node.type === 'ImportExpression' && node.source.type === 'TemplateLiteral') {
      // swc treats a template literal as computed, so make it a string. The closing quote has its own edit,
      // because interop may insert a suffix before it.
      const { start, end } = node.source
      edits.push({ start, end: end - 1, text: literal(stringValue(node.source)).slice(0, -1) })
      edits.push({ start: end - 1, end, text: '"' })
    }
    edits.push(...replaceNewRegExp(node))
    if (isMethodNamedStatic(node)) edits.push({ start: node.key.start, end: node.key.end, text: '"static"' })
    // In an ES module, `arguments` must not find those of the wrapper function that Browserify adds.
    if (!hasArguments && isTypeofArguments(node))
      edits.push({ start: node.start, end: node.end, text: 'typeof void 0' })
    return isFunction(node)
      ? { topLevel: false, hasArguments: hasArguments || node.type !== 'ArrowFunctionExpression' }
      : outer
  })
  return edits
}

/**
 * Whether an `import()` is left for the browser: one of a URL,
 * or a computed one with a `@vite-ignore` comment.
 */
function isForTheBrowser({ start, source }: Node & { source: Node }, text: string): boolean {
  const path = stringValue(source)
  return path === undefined
    ? text.slice(start, source.start).includes('@vite-ignore')
    : /^(?:https?:)?\/\//.test(path)
}

const isImportMeta = (node: Node) => node.type === 'MetaProperty' && node.meta.name === 'import'
const isGlob = (node: Node) => node.type === 'Identifier' && node.name.startsWith('glob')

/** Valid since ES2015, and found in fast-glob. Browserify's parser takes the name only in quotes. */
export function isMethodNamedStatic(node: Node): node is MethodDefinition {
  if (node.type !== 'MethodDefinition' || node.computed) return false
  return node.key.type === 'Identifier' && node.key.name === 'static'
}

function isTypeofArguments(node: Node): boolean {
  const operand = node.type === 'UnaryExpression' && node.operator === 'typeof' && node.argument
  return operand && operand.type === 'Identifier' && operand.name === 'arguments'
}

export function hasTopLevelAwait(script: Script, job: Job): boolean {
  if (!script.code.text.includes('await')) return false
  let isFound = false
  walk(parseScript(script, job.file).program, true, (node) => {
    isFound ||= isAwait(node)
    return !isFound && !isFunction(node)
  })
  return isFound
}

function isAwait(node: Node): boolean {
  if (node.type === 'ForOfStatement') return node.await
  return (
    node.type === 'AwaitExpression' || (node.type === 'VariableDeclaration' && node.kind === 'await using')
  )
}

/**
 * Turns a literal with the flag `d` or `v` into `new RegExp()`.
 * Browsers have those flags, but Browserify's parser does not.
 */
function replaceNewRegExp(node: Node): Edit[] {
  if (node.type !== 'Literal' || !('regex' in node) || !/[dv]/.test(node.regex.flags)) return []
  const text = ` new RegExp(${literal(node.regex.pattern)}, ${literal(node.regex.flags)})`
  return [{ start: node.start, end: node.end, text }]
}
