import type { Node, Program } from 'oxc-parser'
import { concat, edit, getOrCreate, literal, parseScript, walk } from '../../base'
import type { Code, Edit, Script } from '../../base'
import type { Job } from '../../project'
import { findRequires, replacing } from '../javascript/requires'
import { scope, type Format } from './format'

/** The script stays at the top level with its imports and named exports. Other pieces give their imports up. */
export class EsModule implements Format {
  readonly module = '{ exports: {} }'
  private readonly imports: string[] = []

  constructor(
    private readonly draft: string,
    private readonly job: Job,
  ) {}

  script(script: Script, draft: string): (Code | string)[] {
    if (!parseScript(script, this.job.file).module.hasModuleSyntax) {
      return scope(script, { module: `${draft}.module`, exports: `${draft}.exports` })
    }
    const provided = Object.entries(script.provided ?? {}).map(([name, value]) => `var ${name} = ${value};\n`)
    return [...provided, this.withoutDefaultExport(script, `${draft}.exports`), '\n;\n']
  }

  scope(script: Script, names: Record<string, string>): (Code | string)[] {
    const code = names.exports ? this.withoutDefaultExport(script, 'exports') : script.code
    const provided = { ...script.provided }
    const { staticImports } = parseScript({ code, lang: 'js' }, this.job.file).module
    const edits = staticImports.map(({ start, end, moduleRequest, entries }) => {
      if (entries.length === 0) this.imports.push(`import ${literal(moduleRequest.value)};`)
      for (const { importName, localName } of entries) {
        const name = String(importName.kind) === 'NamespaceObject' ? '*' : (importName.name ?? 'default')
        provided[localName.value] = this.hoist(name, moduleRequest.value)
      }
      return { start, end, text: '' }
    })
    return scope({ ...script, code: edit(code, edits), provided }, names)
  }

  finish(body: Code, component: string): Code {
    return this.withImports(concat([body, `export default ${component};\n`]))
  }

  /** A script that is no component. Of CommonJS, `module.exports` becomes the default export. */
  fromScript(code: Code, isModule: boolean): Code {
    if (isModule || !/\bexports\b/.test(code.text)) return this.withImports(code)
    const { draft } = this
    const body = scope({ code, lang: 'js' }, { module: draft, exports: `${draft}.exports` })
    const names = namesAssignedToExports(parseScript({ code, lang: 'js' }, this.job.file).program)
    const named = names.map(
      (name) => `var ${draft}${name} = ${draft}.exports.${name};\nexport { ${draft}${name} as ${name} };\n`,
    )
    return this.finish(concat([`var ${draft} = ${this.module};\n`, ...body, ...named]), `${draft}.exports`)
  }

  /** Turns `require` calls into imports, and puts all hoisted imports at the top. */
  private withImports(code: Code): Code {
    const namespaces = new Map<string, string>()
    const edits = replacing(findRequires(code.text, this.job.file), ({ request }) => {
      const namespace = getOrCreate(namespaces, request, () => this.hoist('*', request))
      return `(function (m) { return "default" in m ? m.default : m })(${namespace})`
    })
    return concat([this.imports.map((statement) => `${statement}\n`).join(''), edit(code, edits)])
  }

  private hoist(name: string, request: string): string {
    const local = `${this.draft}${this.imports.length}`
    this.imports.push(
      `import ${name === '*' ? `* as ${local}` : `{ ${name} as ${local} }`} from ${literal(request)};`,
    )
    return local
  }

  /** Assigns the default export to `exports.default` instead. */
  private withoutDefaultExport(script: Script, exports: string): Code {
    const edits: Edit[] = []
    let value: string | undefined
    for (const node of parseScript(script, this.job.file).program.body) {
      if (node.type === 'ExportDefaultDeclaration') {
        const { declaration } = node
        value =
          /Declaration$/.test(declaration.type) && 'id' in declaration ? declaration.id?.name : undefined
        const end = script.code.text.indexOf('default', node.start) + 'default'.length
        edits.push({ start: node.start, end, text: value ? '' : `${exports}.default =` })
        if (!value) edits.push({ start: node.end, end: node.end, text: ';' })
      } else if (node.type === 'ExportNamedDeclaration') {
        const index = node.specifiers.findIndex(
          ({ exported }) => 'name' in exported && exported.name === 'default',
        )
        if (index < 0) continue
        const { start, local } = node.specifiers[index]
        const name = script.code.text.slice(local.start, local.end)
        value = node.source ? this.hoist(name, node.source.value) : name
        edits.push({ start, end: node.specifiers[index + 1]?.start ?? node.specifiers[index].end, text: '' })
      }
    }
    return concat([edit(script.code, edits), value ? `\n${exports}.default = ${value};` : ''])
  }
}

/** The names in `exports.name = …` and `module.exports = { name }`, which is as much as Node finds. */
export function namesAssignedToExports(program: Program): string[] {
  const names = new Set<string>()
  const nameOf = (node: Node): string | undefined => {
    if (node.type === 'MemberExpression' && !node.computed) return nameOf(node.property)
    return node.type === 'Identifier' ? node.name : undefined
  }
  walk(program, true, (node) => {
    if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return true
    const { left, right } = node
    const isObjectOfExports = nameOf(left) === 'exports' && right.type === 'ObjectExpression'
    const keys = isObjectOfExports
      ? right.properties.flatMap((item) => (item.type === 'Property' && !item.computed ? item.key : []))
      : []
    for (const key of nameOf(left.object) === 'exports' ? [left] : keys) names.add(nameOf(key) ?? 'default')
    return true
  })
  return [...names].filter((name) => name !== 'default')
}
