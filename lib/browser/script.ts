// Compiles an ES module to a function that we link and run ourselves.
// The browser's own module loader could not import components, styles or the values of the `modules` option.
import type { Identifier, Node, Program, StringLiteral } from '@babel/types'
import { MagicString, babelParse, extractIdentifiers, walk } from 'vue/compiler-sfc'
import type { PlaceOrPath } from '../base/code'
import { CompileError, messageOf } from '../base/error'
import type { Import, Namespace, Unit } from './types'

/** Maps an offset in compiled code, or the text at that offset, to a place in the user's file. */
export type Locate = (offset: number | undefined, text?: string) => PlaceOrPath

export function parseModule(code: string, locate: Locate): Program {
  try {
    return babelParse(code, { sourceType: 'module' }).program
  } catch (error) {
    const { pos, missingPlugin } = error as { pos?: number; missingPlugin?: string[] }
    const reason = missingPlugin ? 'This syntax needs a build step.' : messageOf(error)
    throw CompileError.from(error, locate(pos), reason.replace(/ \(\d+:\d+\)$/, ''))
  }
}

const nameOf = (node: Identifier | StringLiteral): string => ('name' in node ? node.name : node.value)

/** For each local name that is imported, its import and the name that is exported there. `*` is the namespace. */
type Bindings = Map<string, [from: Import, name: string]>

interface ModuleSyntax {
  imports: Import[]
  bindings: Bindings
  /** The local name of each export. */
  exported: Map<string, string>
}

/** Removes `import` and `export` from `output`, and returns what they declared. */
function stripModuleSyntax(
  program: Program,
  output: InstanceType<typeof MagicString>,
  url: string,
  locate: Locate,
): ModuleSyntax {
  const imports: Import[] = []
  const bindings: Bindings = new Map()
  const exported = new Map<string, string>()

  /** Keeps the line breaks, so that line numbers stay right in the debugger. */
  function replace(start: number, end: number, text = ';'): void {
    output.overwrite(start, end, text + output.original.slice(start, end).replace(/[^\n]/g, ''))
  }

  function bind(from: Import, name: string, local = `__import${bindings.size}`): string {
    if (name !== '*') from.names.push(name)
    bindings.set(local, [from, name])
    return local
  }

  function addImport(source: StringLiteral, isReexported: boolean): Import {
    const at = locate(source.start!, source.extra!.raw as string)
    const from: Import = { request: source.value, base: url, names: [], at, isReexported }
    imports.push(from)
    return from
  }

  function addSpecifier(specifier: Node, from: Import | undefined): void {
    switch (specifier.type) {
      case 'ImportSpecifier':
        bind(from!, nameOf(specifier.imported), specifier.local.name)
        break
      case 'ImportDefaultSpecifier':
        bind(from!, 'default', specifier.local.name)
        break
      case 'ImportNamespaceSpecifier':
        bind(from!, '*', specifier.local.name)
        break
      case 'ExportSpecifier':
        exported.set(
          nameOf(specifier.exported),
          from ? bind(from, nameOf(specifier.local)) : specifier.local.name,
        )
        break
      case 'ExportNamespaceSpecifier':
        exported.set(nameOf(specifier.exported), bind(from!, '*'))
    }
  }

  if (program.interpreter) replace(0, program.interpreter.end!)
  for (const node of program.body) {
    if (!/^(?:Import|Export)/.test(node.type)) continue
    const source = 'source' in node ? node.source : undefined
    const from = source ? addImport(source, node.type === 'ExportAllDeclaration') : undefined
    if ('specifiers' in node) for (const specifier of node.specifiers ?? []) addSpecifier(specifier, from)

    const declaration = 'declaration' in node ? node.declaration : undefined
    const names = declaration ? declaredBy(declaration) : []
    // A declaration stays in the code. Any other statement is removed to its end.
    const keepFrom = (declaration?.extra?.parenStart as number | undefined) ?? declaration?.start ?? node.end!
    const isDefault = node.type === 'ExportDefaultDeclaration'
    if (isDefault && names.length === 0) {
      replace(node.start!, keepFrom, ';const __default = ')
      output.appendLeft(node.end!, ';')
      exported.set('default', '__default')
    } else {
      replace(node.start!, keepFrom)
      for (const name of names) exported.set(isDefault ? 'default' : name, name)
    }
  }
  return { imports, bindings, exported }
}

/** Rewrites `import()`, `import.meta` and calls of imported functions in `output`. */
function rewriteExpressions(
  program: Program,
  output: InstanceType<typeof MagicString>,
  bindings: Bindings,
  locate: Locate,
) {
  let functionDepth = 0
  let hasTopLevelAwait = false
  let statementStart = -1
  walk(program, {
    enter(node: Node) {
      if ('params' in node) functionDepth++
      const isAwait = node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)
      if (isAwait && functionDepth === 0) hasTopLevelAwait = true

      const isMeta = node.type === 'MetaProperty' && node.meta.name === 'import'
      if (isMeta || node.type === 'Import' || node.type === 'ImportExpression')
        output.appendRight(node.start!, '__page.')

      // The parser does not validate regular expressions, and an error from `eval` would have no place.
      if (node.type === 'RegExpLiteral')
        CompileError.at(locate(node.start!, node.extra!.raw as string), () =>
          RegExp(node.pattern, node.flags),
        )

      if (node.type === 'ExpressionStatement') statementStart = node.start!
      const callee = calleeOf(node)
      if (callee?.type !== 'Identifier' || !bindings.has(callee.name)) return
      // `f()` becomes `(0, f)()`, or `with` would pass its object as `this`.
      // At the start of a statement, a further `0,` keeps the parenthesis from continuing the previous line.
      output.appendRight(callee.start!, callee.start === statementStart ? '0, (0, ' : '(0, ')
      output.appendLeft(callee.end!, ')')
    },
    leave(node: Node) {
      if ('params' in node) functionDepth--
    },
  })
  return { hasTopLevelAwait }
}

/** The function that a call or a tagged template invokes. */
function calleeOf(node: Node): Node | undefined {
  if (node.type === 'TaggedTemplateExpression') return node.tag
  return node.type !== 'NewExpression' && 'callee' in node ? node.callee : undefined
}

/**
 * Wraps a module in a generator function inside `with (scope)`.
 * Getters on the scope keep imports live without renaming them. The generator pauses once its exports are
 * defined, so that in an import cycle its hoisted functions can be called before its body has run.
 */
export function compileScriptUnit(code: string, url: string, locate: Locate): Unit {
  const program = parseModule(code, locate)
  const output = new MagicString(code)
  const { imports, bindings, exported } = stripModuleSyntax(program, output, url, locate)
  const { hasTopLevelAwait } = rewriteExpressions(program, output, bindings, locate)

  const getters = [...exported].map(([name, local]) => `get ${JSON.stringify(name)}() { return ${local} }`)
  const body = `'use strict'; __page.export({ ${getters} }); yield; ${output}\n`
  const modifier = hasTopLevelAwait ? 'async ' : ''
  const text = `(function (__scope) { with (__scope) return ${modifier}function* () { ${body}} })`
  type ModuleFactory = (scope: Namespace) => () => Generator | AsyncGenerator
  const create = CompileError.at(url, () => globalThis.eval(`${text}\n//# sourceURL=${url}`) as ModuleFactory)

  return {
    url,
    imports,
    start(linker, provided) {
      let exports: Namespace = {}
      const scope: Namespace = Object.assign(Object.create(null), provided)
      scope.__page = {
        export: (getters: Namespace) => (exports = getters),
        import: Object.assign((request: unknown) => linker.import(String(request), url), { meta: { url } }),
      }
      for (const [local, [from, name]] of bindings) {
        const get = () => (name === '*' ? linker.exportsOf(from) : linker.exportsOf(from)[name])
        Object.defineProperty(scope, local, { get })
      }
      const generator = create(scope)()
      generator.next()
      // Vue and vue-router check this tag before they take the `default` of a lazy component.
      Object.defineProperty(Object.setPrototypeOf(exports, null), Symbol.toStringTag, { value: 'Module' })
      return { exports, run: () => generator.next() }
    },
  }
}

function declaredBy(node: Node): string[] {
  if (node.type === 'VariableDeclaration')
    return node.declarations.flatMap(({ id }) => extractIdentifiers(id).map(nameOf))
  return (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && node.id
    ? [node.id.name]
    : []
}
