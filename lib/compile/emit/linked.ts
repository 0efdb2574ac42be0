// The format `linked`: a component as ES modules that Rolldown can tree-shake. Its template, styles and
// custom blocks are "pieces": virtual modules that the main one imports.
import type { Node, Program, StaticExportEntry } from 'oxc-parser'
import { concat, edit, generatedCode, literal, parseScript, slice, unusedName } from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { styleOrderOf } from '../vue'
import type { Style } from '../blocks/style'
import type { CompiledBlocks } from './module'
import { importRuntime } from './runtime'
import { cssArgument } from './styles'

/** The prefix of a request for a piece, as in `?vueify=template`. */
export const PIECE_PREFIX = '?vueify='

/** The name prefix of pieces with global styles, which are kept even if their module is unused. */
export const GLOBAL_STYLES = 'global'

export interface LinkedCode {
  code: Code
  pieces: Record<string, Code>
}

export function emitLinkedComponent(blocks: CompiledBlocks, job: Job): LinkedCode {
  const { id, script, render, extras, customBlocks, options, styles } = blocks
  const source = script ? withProvided(script) : generatedCode('export default {}')
  const prefix = unusedName('_sfc', source.text)
  const pieces: Record<string, Code> = {}
  const imports: string[] = []
  const importPiece = (name: string, clause: string, code: Code): string => {
    pieces[name] = code
    imports.push(`import ${clause} from ${literal(PIECE_PREFIX + name)};\n`)
    return clause
  }

  const additions = Object.entries(options).map(([key, value]) => `${key}: ${literal(value)}`)
  if (render) {
    const { renderNames } = blocks
    importPiece('template', `{ ${renderNames.map((name) => `${name} as ${prefix}_${name}`)} }`, render.code)
    additions.push(...renderNames.map((name) => `${name}: ${prefix}_${name}`))
  }
  // The runtime's `withOptions` calls each step that is a function with the component's options.
  const steps = [...extras.map(wrapAsStep), ...customBlocks.map(withDefaultExport)].map((code, index) =>
    importPiece(`step-${index}`, `${prefix}_step${index}`, code),
  )

  const stylesStart = imports.length
  styles.forEach((style, index) => {
    const code = stylePiece(style, id, job)
    if (!code) return
    if (!style.isLocal) importPiece(`${GLOBAL_STYLES}-${index}`, '{}', code)
    // A local style is passed as a step, so that tree shaking drops it with an unused component.
    else if (!job.settings.extractCSS)
      steps.push(importPiece(`local-${index}`, `${prefix}_style${index}`, code))
  })
  const firstImports = styleOrderOf(job) === 'parent-first' ? imports.splice(stylesStart) : []

  const { before, value, after, isShared, isReachable } =
    (blocks.isSetup && splitSetup(source, prefix)) || splitAtDefault(source, prefix, pieces, job)
  let component = [value]
  if (additions.length > 0 || steps.length > 0) {
    const trailingArguments = []
    if (isShared || steps.length > 0) trailingArguments.push(`, [${steps}]`)
    if (isShared) trailingArguments.push(', true')
    // The call is not pure with a custom block, which gets the component and may register it.
    const pure = isReachable || customBlocks.length > 0 ? '' : '/* @__PURE__ */ '
    component = [
      `${pure}${prefix}_withOptions(`,
      value,
      `, { ${additions.join(', ')} }`,
      ...trailingArguments,
      ')',
    ]
    imports.push(importRuntime('options', 'withOptions', `${prefix}_withOptions`))
  }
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

/**
 * The module that inserts a style.
 * For extracted CSS it is empty, and only marks the order. Undefined on a server.
 */
export function stylePiece(style: Style, id: string, job: Job): Code | undefined {
  const { extractCSS, target } = job.settings
  if (target === 'server' && !extractCSS) return undefined
  if (extractCSS) return generatedCode('export {};')
  const call = `insert(${cssArgument([style])}, ${literal(id)})`
  return generatedCode(`${importRuntime('insert-css', 'insert')}export default [${call}];`)
}

/** A script cut around the value of its default export. */
interface SplitScript {
  before: Code | string
  value: Code | string
  after: Code | string
  /**
   * Whether the value is imported from another component, so that it must be copied before options are added.
   */
  isShared?: boolean
  /**
   * Whether other code may reach the value without the default export.
   * Adding its options is then a side effect.
   */
  isReachable?: boolean
}

/**
 * Splits compiled `<script setup>` without parsing it.
 * Returns undefined unless `export default ` occurs exactly once.
 */
function splitSetup(code: Code, prefix: string): SplitScript | undefined {
  const [head, ...rest] = code.text.split('export default ')
  if (rest.length !== 1) return undefined
  const declared = [
    slice(code, 0, head.length),
    `const ${prefix}_main = `,
    slice(code, code.text.length - rest[0].length),
  ]
  return { before: concat([...declared, '\n;']), value: `${prefix}_main`, after: '' }
}

/**
 * Splits any script. For any form but `export default <expression>`, the whole script is added to `pieces`.
 */
function splitAtDefault(code: Code, prefix: string, pieces: Record<string, Code>, job: Job): SplitScript {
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
  // Slice up to the statement's end, to keep brackets and comments such as `@__PURE__` around the expression.
  if (isExpression && start < end) {
    const valueEnd = code.text[statement.end - 1] === ';' ? statement.end - 1 : statement.end
    const value = concat([slice(code, exportName.end!, valueEnd), '\n'])
    const before = slice(code, 0, statement.start)
    const after = slice(code, statement.end)
    return { before, value, after, isShared, isReachable: !exportsNewObject(parsed.program, code.text) }
  }
  pieces.script = code
  const request = literal(`${PIECE_PREFIX}script`)
  const before = `import ${prefix}_main from ${request};\nexport * from ${request};\n`
  return { before, value: `${prefix}_main`, after: '', isShared, isReachable: !isShared }
}

/**
 * Whether the default export is a new object,
 * either written inline or held in a variable that nothing else mentions.
 */
function exportsNewObject({ body }: Program, text: string): boolean {
  const value = body.find((node) => node.type === 'ExportDefaultDeclaration')?.declaration
  if (value?.type !== 'Identifier') return isNewObject(value)
  const variable = body
    .flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []))
    .find(({ id }) => id.type === 'Identifier' && id.name === value.name)
  const mentions = text.match(/[\w$]+/g)?.filter((word) => word === value.name)
  return mentions?.length === 2 && isNewObject(variable?.init)
}

/**
 * An object or arrow function, perhaps in `defineComponent` or `extend`.
 * Other calls, like `Vue.component()`, may register it.
 */
function isNewObject(node: Node | null | undefined): boolean {
  if (node?.type !== 'CallExpression') return /^(?:Object|ArrowFunction)Expression$/.test(node?.type ?? '')
  const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee
  const isFactory = callee.type === 'Identifier' && /^_?(?:defineComponent|extend)$/.test(callee.name)
  return isFactory && isNewObject(node.arguments[0])
}

/** Turns a script that uses the variable `component` into a module that exports a function of it. */
function wrapAsStep(script: Script): Code {
  const code = withProvided(script)
  const { staticImports } = parseScript({ code, lang: 'js' }, '').module
  const imports = staticImports.map(({ start, end }) => `${code.text.slice(start, end)}\n`)
  const body = edit(
    code,
    staticImports.map(({ start, end }) => ({ start, end, text: '' })),
  )
  return concat([...imports, 'export default function (component) {\n', body, '\n}'])
}

/** Adds `export default null` to a custom block that exports nothing, so that it can be imported. */
function withDefaultExport(script: Script): Code {
  const { hasModuleSyntax, staticExports } = parseScript(script, '').module
  const hasDefault = hasModuleSyntax
    ? staticExports.some(({ entries }) => entries.some(isDefault))
    : /\bexports\b/.test(script.code.text)
  return concat([withProvided(script), hasDefault ? '' : '\n;export default null'])
}

const isDefault = ({ exportName }: StaticExportEntry): boolean =>
  String(exportName.kind) === 'Default' || exportName.name === 'default'

/**
 * Declares a script's `provided` names. `require("vue")` becomes an import, so that Vue stays tree-shakable.
 */
function withProvided({ code, provided = {} }: Script): Code {
  const declarations = Object.entries(provided).map(([name, value]) => {
    const expression = value.replaceAll('require("vue")', `${name}_vue`)
    const vue = expression === value ? '' : `import * as ${name}_vue from "vue";\n`
    return `${vue}var ${name} = /* @__PURE__ */ (() => ${expression})();\n`
  })
  return declarations.length > 0 ? concat([...declarations, code]) : code
}
