// An ES module as a function. The browser's own loader would not know `modules`, components or styles.
import type { Identifier, Node, Program, StringLiteral } from '@babel/types'
import { MagicString, babelParse, extractIdentifiers, walk } from 'vue/compiler-sfc'
import type { Where } from '../base/code'
import { CompileError, messageOf } from '../base/error'
import type { Import, Namespace, Unit } from './types'

/** Where a position in some code is in the user's file. */
export type Locate = (offset: number | undefined, text?: string) => Where

export function parseScript(code: string, locate: Locate): Program {
  try {
    return babelParse(code, { sourceType: 'module' }).program
  } catch (error) {
    const { pos, missingPlugin } = error as { pos?: number; missingPlugin?: string[] }
    const reason = missingPlugin ? 'This syntax needs a build step.' : messageOf(error)
    throw CompileError.from(error, locate(pos), reason.replace(/ \(\d+:\d+\)$/, ''))
  }
}

const nameOf = (node: Identifier | StringLiteral): string => ('name' in node ? node.name : node.value)

export function compileModule(code: string, url: string, locate: Locate): Unit {
  const program = parseScript(code, locate)
  const output = new MagicString(code)
  const imports: Import[] = []
  const bindings = new Map<string, [Import, name: string]>()
  const exported = new Map<string, string>()
  // Lines stay where they are, for the debugger.
  const replace = (start: number, end: number, text = ';') =>
    output.overwrite(start, end, text + code.slice(start, end).replace(/[^\n]/g, ''))

  function bind(from: Import, name: string, local = `__import${bindings.size}`): string {
    if (name !== '*') from.names.push(name)
    bindings.set(local, [from, name])
    return local
  }

  if (program.interpreter) replace(0, program.interpreter.end!)
  for (const node of program.body) {
    if (!/^(?:Import|Export)/.test(node.type)) continue
    const source = 'source' in node ? node.source : undefined
    const from: Import | undefined = source
      ? {
          request: source.value,
          base: url,
          names: [],
          at: locate(source.start!, source.extra!.raw as string),
        }
      : undefined
    if (from) imports.push(Object.assign(from, { isReexported: node.type === 'ExportAllDeclaration' }))
    for (const one of ('specifiers' in node && node.specifiers) || []) {
      if (one.type === 'ExportSpecifier')
        exported.set(nameOf(one.exported), from ? bind(from, nameOf(one.local)) : one.local.name)
      else if ('exported' in one) exported.set(nameOf(one.exported), bind(from!, '*'))
      else if (one.type === 'ImportSpecifier') bind(from!, nameOf(one.imported), one.local.name)
      else bind(from!, one.type === 'ImportDefaultSpecifier' ? 'default' : '*', one.local.name)
    }
    const declaration = 'declaration' in node ? node.declaration : undefined
    const names = declaration ? declaredBy(declaration) : []
    const start = (declaration?.extra?.parenStart as number | undefined) ?? declaration?.start ?? node.end!
    const isDefault = node.type === 'ExportDefaultDeclaration'
    const isUnnamed = isDefault && names.length === 0
    replace(node.start!, start, isUnnamed ? ';const __default = ' : ';')
    if (isUnnamed) output.appendLeft(node.end!, ';')
    for (const name of isUnnamed ? ['__default'] : names) exported.set(isDefault ? 'default' : name, name)
  }

  let depth = 0
  let waits = false
  let statement = -1
  const isFunction = (node: Node) => Number('params' in node)
  walk(program, {
    leave(node: Node) {
      depth -= isFunction(node)
    },
    enter(node: Node) {
      depth += isFunction(node)
      waits ||= !depth && (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await))
      const isMeta = node.type === 'MetaProperty' && node.meta.name === 'import'
      if (isMeta || node.type === 'Import' || node.type === 'ImportExpression')
        output.appendRight(node.start!, '__page.')
      // The parser leaves these unchecked.
      if (node.type === 'RegExpLiteral')
        CompileError.at(locate(node.start!, node.extra!.raw as string), () =>
          RegExp(node.pattern, node.flags),
        )
      if (node.type === 'ExpressionStatement') statement = node.start!
      // `with` would pass its object as `this`. The first `0,` keeps a statement from continuing the last one.
      const callee =
        node.type !== 'NewExpression' && 'callee' in node ? node.callee : 'tag' in node ? node.tag : undefined
      if (callee?.type === 'Identifier' && bindings.has(callee.name))
        output
          .appendRight(callee.start!, callee.start === statement ? '0, (0, ' : '(0, ')
          .appendLeft(callee.end!, ')')
    },
  })

  // `with` keeps imports live without renaming them. The pause lets a cycle call functions before their module runs.
  const getters = [...exported].map(([name, local]) => `get ${JSON.stringify(name)}() { return ${local} }`)
  const body = `'use strict'; __page.export({ ${getters} }); yield; ${output}\n`
  const text = `(function (__scope) { with (__scope) return ${waits ? 'async ' : ''}function* () { ${body}} })`
  type Steps = (scope: Namespace) => () => Generator | AsyncGenerator
  const create = CompileError.at(url, () => globalThis.eval(`${text}\n//# sourceURL=${url}`) as Steps)

  return {
    url,
    imports,
    start(host, provided) {
      let exports: Namespace = {}
      const scope: Namespace = Object.assign(Object.create(null), provided)
      scope.__page = {
        export: (getters: Namespace) => (exports = getters),
        import: Object.assign((request: unknown) => host.import(String(request), url), { meta: { url } }),
      }
      for (const [local, [from, name]] of bindings) {
        const get = () => (name === '*' ? host.exportsOf(from) : host.exportsOf(from)[name])
        Object.defineProperty(scope, local, { get })
      }
      const steps = create(scope)()
      steps.next()
      // By this, Vue and its router know to take the `default` of a lazy component.
      Object.defineProperty(Object.setPrototypeOf(exports, null), Symbol.toStringTag, { value: 'Module' })
      return { exports, run: () => steps.next() }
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
