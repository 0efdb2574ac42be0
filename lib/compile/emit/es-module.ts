// The format `esm`, for precompiling: module.ts joins the pieces, and this file gives them ES module syntax.
//
// linked.ts cannot do this job. It emits several modules for each component, and leaves `require` calls and
// CommonJS scripts for Rolldown to link. A precompiled component is one file that a browser loads as it is,
// so it would need a bundling step for each component, and most of this file as well.
import { concat, edit, getOrCreate, literal, parseScript } from '../../base'
import type { Code, Edit, Script } from '../../base'
import type { Job } from '../../project'
import { namesAssignedToExports } from '../javascript/commonjs-exports'
import { findRequires, replacing } from '../javascript/requires'
import { declareProvided, wrapInFunction, type ModuleFormat } from './format'

/**
 * The script stays at the top level, with its imports and named exports.
 * The imports of other pieces are hoisted.
 */
export class EsModuleFormat implements ModuleFormat {
  readonly moduleObject = '{ exports: {} }'
  private readonly imports: string[] = []

  constructor(
    private readonly draft: string,
    private readonly job: Job,
  ) {}

  embedScript(script: Script, draft: string): (Code | string)[] {
    if (!parseScript(script, this.job.file).module.hasModuleSyntax) {
      return wrapInFunction(script, { module: `${draft}.module`, exports: `${draft}.exports` })
    }
    return [...declareProvided(script), this.withoutDefaultExport(script, `${draft}.exports`), '\n;\n']
  }

  embedPiece(script: Script, variables: Record<string, string>): (Code | string)[] {
    const code = variables.exports ? this.withoutDefaultExport(script, 'exports') : script.code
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
    return wrapInFunction({ ...script, code: edit(code, edits), provided }, variables)
  }

  finish(body: Code, component: string): Code {
    return this.withImports(concat([body, `export default ${component};\n`]))
  }

  /**
   * Makes an ES module of a script outside components.
   * For CommonJS, `module.exports` becomes the default export.
   */
  fromScript(code: Code, isModule: boolean): Code {
    if (isModule || !/\bexports\b/.test(code.text)) return this.withImports(code)
    const { draft } = this
    const body = wrapInFunction({ code, lang: 'js' }, { module: draft, exports: `${draft}.exports` })
    const names = namesAssignedToExports(parseScript({ code, lang: 'js' }, this.job.file).program)
    const named = names.map(
      (name) => `var ${draft}${name} = ${draft}.exports.${name};\nexport { ${draft}${name} as ${name} };\n`,
    )
    return this.finish(
      concat([`var ${draft} = ${this.moduleObject};\n`, ...body, ...named]),
      `${draft}.exports`,
    )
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

  /** Adds an import of `name`, or of the namespace for `*`, and returns its local variable. */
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
    /** The variable to assign at the end, if the export is not an expression. */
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
