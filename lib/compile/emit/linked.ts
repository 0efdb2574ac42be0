// A component as plain ES modules, for a linker that drops what is not used. Each piece is a module of its own.
import type { Node, Program, StaticExportEntry } from 'oxc-parser'
import { concat, edit, generated, literal, parseScript, slice, unusedName } from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { styleOrderOf } from '../vue'
import type { Style } from '../blocks/style'
import type { CompiledBlocks } from './module'
import { importRuntime } from './runtime'
import { cssArgument } from './styles'

/** How a module asks for one of its pieces. The name follows. */
export const PIECE = '?vueify='

/** How the pieces are named that stand for styles which apply whether or not their module is used. */
export const GLOBAL_STYLES = 'global'

export interface Linked {
  code: Code
  pieces: Record<string, Code>
}

export function emitLinkedComponent(parts: CompiledBlocks, job: Job): Linked {
  const { id, script, render, extras, customBlocks, options, styles } = parts
  const source = script ? withProvided(script) : generated('export default {}')
  const prefix = unusedName('_sfc', source.text)
  const pieces: Record<string, Code> = {}
  const imports: string[] = []
  const importPiece = (name: string, clause: string, code: Code): string => {
    pieces[name] = code
    imports.push(`import ${clause} from ${literal(PIECE + name)};\n`)
    return clause
  }

  const additions = Object.entries(options).map(([key, value]) => `${key}: ${literal(value)}`)
  if (render) {
    const { renderNames } = parts
    importPiece('template', `{ ${renderNames.map((name) => `${name} as ${prefix}_${name}`)} }`, render.code)
    additions.push(...renderNames.map((name) => `${name}: ${prefix}_${name}`))
  }
  const steps = [...extras.map(asStep), ...customBlocks.map(withDefault)].map((code, index) =>
    importPiece(`step-${index}`, `${prefix}_step${index}`, code),
  )

  const stylesStart = imports.length
  styles.forEach((style, index) => {
    const code = stylePiece(style, id, job)
    if (!code) return
    if (!style.isLocal) importPiece(`${GLOBAL_STYLES}-${index}`, '{}', code)
    // A local style is inserted only if the component, which takes its export, is used.
    else if (!job.settings.extractCSS)
      steps.push(importPiece(`local-${index}`, `${prefix}_style${index}`, code))
  })
  const firstImports = styleOrderOf(job) === 'parent-first' ? imports.splice(stylesStart) : []

  const { before, value, after, isShared, isReachable } =
    (parts.isSetup && splitSetup(source, prefix)) || splitAtDefault(source, prefix, pieces, job)
  const isComplete = additions.length === 0 && steps.length === 0
  const rest = isShared ? `, [${steps}], true` : steps.length > 0 ? `, [${steps}]` : ''
  // A custom block is given the component, and may register it.
  const pure = isReachable || customBlocks.length > 0 ? '' : '/* @__PURE__ */ '
  const component = isComplete
    ? [value]
    : [`${pure}${prefix}_withOptions(`, value, `, { ${additions.join(', ')} }${rest})`]
  if (!isComplete) imports.push(importRuntime('options', 'withOptions', `${prefix}_withOptions`))
  const code = concat([
    ...firstImports,
    before,
    'export default ',
    ...component,
    ';',
    after,
    '\n',
    ...imports,
  ])
  return { code, pieces }
}

/** Nothing if the styles go nowhere. Extracted ones need only a module that shows where they belong. */
export function stylePiece(style: Style, id: string, job: Job): Code | undefined {
  const { extractCSS, target } = job.settings
  if (target === 'server' && !extractCSS) return undefined
  if (extractCSS) return generated('export {};')
  const call = `insert(${cssArgument([style])}, ${literal(id)})`
  return generated(`${importRuntime('insert-css', 'insert')}export default [${call}];`)
}

interface Split {
  before: Code | string
  value: Code | string
  after: Code | string
  /** Whether the value is another component's. */
  isShared?: boolean
  /** Whether code may get hold of it without the default export, so that it must be completed in any case. */
  isReachable?: boolean
}

/** Vue ends `<script setup>` with one default export. If those words stand only once, no parser need find it. */
function splitSetup(code: Code, prefix: string): Split | undefined {
  const [head, ...rest] = code.text.split('export default ')
  if (rest.length !== 1) return undefined
  const declared = [
    slice(code, 0, head.length),
    `const ${prefix}_main = `,
    slice(code, code.text.length - rest[0].length),
  ]
  return { before: concat([...declared, '\n;']), value: `${prefix}_main`, after: '' }
}

/** The script around its default export. Any form but `export default <expression>` makes the script a piece. */
function splitAtDefault(code: Code, prefix: string, pieces: Record<string, Code>, job: Job): Split {
  const parsed = parseScript({ code, lang: 'js' }, job.file)
  const { staticImports, staticExports } = parsed.module
  const statement = staticExports.find(({ entries }) => entries.some(isDefault))
  if (!statement) return { before: concat([code, '\n;']), value: '{}', after: '' }

  const { start, end, exportName, localName, moduleRequest } = statement.entries.find(isDefault)!
  const from =
    moduleRequest ??
    staticImports.find(({ entries }) => entries.some((entry) => entry.localName.value === localName.name))
      ?.moduleRequest
  const isShared = Boolean(from?.value.endsWith('.vue'))
  const isExpression = String(exportName.kind) === 'Default' && String(localName.kind) !== 'Name'
  // Brackets or a comment may stand around the expression, and a comment may say that it is pure.
  if (isExpression && start < end) {
    const valueEnd = code.text[statement.end - 1] === ';' ? statement.end - 1 : statement.end
    const value = concat([slice(code, exportName.end!, valueEnd), '\n'])
    const before = slice(code, 0, statement.start)
    const after = slice(code, statement.end)
    return { before, value, after, isShared, isReachable: !exportsNewObject(parsed.program, code.text) }
  }
  pieces.script = code
  const request = literal(`${PIECE}script`)
  const before = `import ${prefix}_main from ${request};\nexport * from ${request};\n`
  return { before, value: `${prefix}_main`, after: '', isShared, isReachable: !isShared }
}

/** Whether the default export is made on the spot, or is such a variable that nothing else mentions. */
function exportsNewObject({ body }: Program, text: string): boolean {
  const value = body.find((node) => node.type === 'ExportDefaultDeclaration')?.declaration
  if (value?.type !== 'Identifier') return isNewObject(value)
  const variable = body
    .flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []))
    .find(({ id }) => id.type === 'Identifier' && id.name === value.name)
  const mentions = text.match(/[\w$]+/g)?.filter((word) => word === value.name)
  return mentions?.length === 2 && isNewObject(variable?.init)
}

/** `Vue.component()`, or any call that we do not know, may register what it is given. */
function isNewObject(node: Node | null | undefined): boolean {
  if (node?.type !== 'CallExpression') return /^(?:Object|ArrowFunction)Expression$/.test(node?.type ?? '')
  const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee
  const isFactory = callee.type === 'Identifier' && /^_?(?:defineComponent|extend)$/.test(callee.name)
  return isFactory && isNewObject(node.arguments[0])
}

/** A script that runs with `component`, as a module that exports such a function. */
function asStep(script: Script): Code {
  const code = withProvided(script)
  const { staticImports } = parseScript({ code, lang: 'js' }, '').module
  const imports = staticImports.map(({ start, end }) => `${code.text.slice(start, end)}\n`)
  const body = edit(
    code,
    staticImports.map(({ start, end }) => ({ start, end, text: '' })),
  )
  return concat([...imports, 'export default function (component) {\n', body, '\n}'])
}

/** A custom block need not export anything. */
function withDefault(script: Script): Code {
  const { hasModuleSyntax, staticExports } = parseScript(script, '').module
  const hasDefault = hasModuleSyntax
    ? staticExports.some(({ entries }) => entries.some(isDefault))
    : /\bexports\b/.test(script.code.text)
  return concat([withProvided(script), hasDefault ? '' : '\n;export default null'])
}

const isDefault = ({ exportName }: StaticExportEntry): boolean =>
  String(exportName.kind) === 'Default' || exportName.name === 'default'

/** Declares a script's free names. An import of Vue lets the linker see which of its exports they use. */
function withProvided({ code, provided = {} }: Script): Code {
  const declarations = Object.entries(provided).map(([name, value]) => {
    const expression = value.replaceAll('require("vue")', `${name}_vue`)
    const vue = expression === value ? '' : `import * as ${name}_vue from "vue";\n`
    return `${vue}var ${name} = /* @__PURE__ */ (() => ${expression})();\n`
  })
  return declarations.length > 0 ? concat([...declarations, code]) : code
}
