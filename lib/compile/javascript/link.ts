// Fixes up imports and `require` calls around swc's conversion to CommonJS: named imports from components,
// `export *` in cycles, shadowed globals, and the relative requests of a `src` script.
import { dirname, resolve } from 'node:path'
import type { Node, ParseResult, Program } from 'oxc-parser'
import {
  attempt,
  edit,
  freeReferences,
  generatedCode,
  isFunction,
  isTypeScript,
  literal,
  parseScript,
  relativeRequest,
  stringValue,
  walk,
} from '../../base'
import type { Code, Edit, Script } from '../../base'
import type { Job } from '../../project'
import { requireRuntime } from '../emit/runtime'
import { mentionsRequire, replaceRequests, replacing, requireArgumentOf, requiresIn } from './requires'

type ImportEntry = { isType: boolean; importName: { kind: string; name: string | null } }

/**
 * The requests of the components that a script imports by name. `require` gives the component itself, where
 * an option may shadow a named export, so these imports must read from its `__exports`.
 */
export function componentsImportedByName(parsed: ParseResult): Set<string> {
  const { staticImports, staticExports, dynamicImports } = parsed.module
  const isByName = ({ isType, importName }: ImportEntry) =>
    !isType && importName.kind !== 'Default' && importName.name !== 'default'
  const requests = [
    ...staticImports.filter(({ entries }) => entries.some(isByName)),
    ...staticExports.flatMap(({ entries }) => entries.filter(isByName)),
  ].map(({ moduleRequest }) => moduleRequest?.value)
  if (dynamicImports.length > 0) {
    walk(parsed.program, true, (node) => {
      if (node.type === 'ImportExpression') requests.push(stringValue(node.source))
      return true
    })
  }
  return new Set(requests.filter((request): request is string => Boolean(request?.endsWith('.vue'))))
}

/** Applies the caller's `linkRequire` step to the `require` calls that the user wrote. */
export function linkRequires(script: Script, job: Job): Edit[] {
  const { linkRequire } = job.output.steps
  if (!linkRequire || !mentionsRequire(script.code.text)) return []
  return replacing(requiresIn(parseScript(script, job.file).program), ({ request }) =>
    linkRequire(request, job),
  )
}

/** Rewrites TypeScript's `import a = require('a')` as `const a = require('a')`, unless `a` is unused. */
export function withoutImportEquals(script: Script, job: Job): Script {
  if (!isTypeScript(script.lang) || !mentionsRequire(script.code.text)) return script
  const edits = parseScript(script, job.file).program.body.flatMap((statement) => {
    const node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement
    if (node.type !== 'TSImportEqualsDeclaration' || node.importKind === 'type') return []
    const { id, moduleReference: target, start } = node
    const isUsed = script.code.text.split(id.name).length > 2 || node !== statement
    return target.type === 'TSExternalModuleReference' && isUsed
      ? { start, end: id.start, text: 'const ' }
      : []
  })
  return edits.length > 0 ? { ...script, code: edit(script.code, edits) } : script
}

/** Renames the user's `require` to `name`, to tell those calls from the ones that swc makes of imports. */
export function hideRequire(script: Script, name: string, job: Job): Script {
  if (!mentionsRequire(script.code.text)) return script
  const uses = freeReferences(parseScript(script, job.file).program).filter((use) => use.name === 'require')
  const edits = uses.map((use) => ({ ...use, text: use.isShorthand ? `require: ${name}` : name }))
  return { ...script, code: edit(script.code, edits) }
}

/** What `linkImports` has to fix. Most modules need nothing, and are not parsed again. */
interface ImportFixes {
  /** The result of `componentsImportedByName`. */
  byName: Set<string>
  /** Whether the script has `export *`. */
  hasStar: boolean
  /** The result of `shadowedGlobals`. */
  shadowed: string[]
}

const MAY_DECLARE_OBJECT = /\bObject\b(?!\.| as\b)/

/**
 * Which of `Object` and `Promise` the script declares.
 * swc uses those globals for exports and `import()` regardless.
 */
export function shadowedGlobals(script: Script, job: Job): string[] {
  const { text } = script.code
  const parsed = parseScript(script, job.file)
  const shadowed: string[] = []
  if (parsed.module.hasModuleSyntax && MAY_DECLARE_OBJECT.test(text)) {
    // If it is declared, declaring it again is a syntax error.
    // That test costs far less than reading the tree.
    const code = generatedCode(`${text}\n;let Object`)
    if (!attempt(() => parseScript({ ...script, code }, job.file))) shadowed.push('Object')
  }
  if (parsed.module.dynamicImports.length > 0 && /\bPromise\b(?!\.)/.test(text)) {
    let mentions = 0
    const free = freeReferences(parsed.program, (node) => {
      if (isNamed(node, /^Promise$/)) mentions++
    })
    if (mentions > free.filter(({ name }) => name === 'Promise').length) shadowed.push('Promise')
  }
  return shadowed
}

const isNamed = (node: Node | null, name: RegExp) => node?.type === 'Identifier' && name.test(node.name)

/**
 * Applies the fixes to swc's output, where imports are `require` calls and `export *` is a call of a helper.
 */
export function linkImports(code: Code, { byName, hasStar, shadowed }: ImportFixes, job: Job): Code {
  if (byName.size === 0 && !hasStar && shadowed.length === 0) return code
  const { program } = parseScript({ code, lang: 'js' }, job.file)
  const freeRequires = new Set(
    freeReferences(program).flatMap(({ name, start }) => (name === 'require' ? start : [])),
  )
  const calls = requiresIn(program).filter(({ start }) => freeRequires.has(start))
  const load = (request: string) => {
    const call = `require(${literal(request)})`
    return byName.has(request) ? `(${call}.__exports || ${call})` : call
  }
  return edit(code, [
    ...replacing(calls, ({ request }) => (byName.has(request) ? load(request) : undefined)),
    ...(hasStar ? linkStars(program, calls[0]?.start, load, job) : []),
    ...(shadowed.includes('Object') ? useGlobalObject(program) : []),
    ...(shadowed.includes('Promise') ? useGlobalPromise(program) : []),
  ])
}

/**
 * Replaces swc's `_export_star` helper with the runtime's `exportAll`. swc's copies the names once, after
 * their module has loaded, so in an import cycle some are missing.
 */
function linkStars(
  program: Program,
  firstImport: number,
  load: (request: string) => string,
  job: Job,
): Edit[] {
  const edits: Edit[] = []
  let starCount = 0
  let helper: string | undefined
  walk(program, true, (node) => {
    if (node.type !== 'CallExpression') return !isFunction(node)
    const [from, to] = node.arguments
    const request = to && isNamed(to, /^exports$/) && stringValue(requireArgumentOf(from))
    if (!request || !isNamed(node.callee, /^_export_star\d*$/)) return true
    helper = (node.callee as { name: string }).name
    starCount++
    const { end } = node.callee
    edits.push({ start: end, end, text: `(function () { return ${load(request)}; })` })
    edits.push({ start: from.end, end: to.end, text: '' })
    return false
  })
  const declared = functionIn(program.body, helper)
  if (!declared) return []
  const { start } = program.body.find(({ end }) => end > firstImport)!
  const exportAll = `${requireRuntime('export-all', job).replaceAll('\n', ' ')}.exportAll(exports, ${starCount})`
  return [
    { start, end: start, text: `var ${helper} = ${exportAll}; ` },
    ...edits,
    { start: declared.start, end: declared.end, text: '' },
  ]
}

const fromGlobal = ({ start }: { start: number }): Edit => ({ start, end: start, text: 'globalThis.' })

/**
 * Prefixes `globalThis.` in swc's `Object.defineProperty(exports, …)`, and in the helper behind
 * `_export(exports, …)`.
 */
function useGlobalObject({ body }: Program): Edit[] {
  return body.flatMap((node) => {
    if (node.type !== 'ExpressionStatement' || node.expression.type !== 'CallExpression') return []
    const { callee, arguments: args } = node.expression
    if (!isNamed(args[0], /^exports$/)) return []
    const uses = freeReferences(
      callee.type === 'Identifier' ? (functionIn(body, callee.name) ?? callee) : callee,
    )
    return uses.filter(({ name }) => name === 'Object').map(fromGlobal)
  })
}

const functionIn = (body: Node[], name?: string) =>
  body.find((node) => node.type === 'FunctionDeclaration' && node.id!.name === name)

/** Prefixes `globalThis.` to swc's `Promise.resolve().then(() => _interop_require_wildcard(…))`. */
function useGlobalPromise(program: Program): Edit[] {
  const edits: Edit[] = []
  walk<Node | null>(program, null, (node, outer) => {
    if (node.type !== 'CallExpression') return outer
    if (outer && isNamed(node.callee, /^_interop_require_wildcard\d*$/)) edits.push(fromGlobal(outer))
    return isChainedOnPromise(node.callee) ? node : null
  })
  return edits
}

/** Whether a callee has the shape `Promise.a(…).b`. */
function isChainedOnPromise(callee: Node): boolean {
  if (callee.type !== 'MemberExpression' || callee.object.type !== 'CallExpression') return false
  const inner = callee.object.callee
  return inner.type === 'MemberExpression' && isNamed(inner.object, /^Promise$/)
}

/**
 * Rewrites the relative requests of a `src` script in `file`,
 * so that they resolve from the component's folder.
 */
export function rebaseRequests(code: Code, file: string, job: Job): Code {
  if (dirname(file) === job.folder) return code
  return replaceRequests(code, job.file, (request) => rebaseRequest(request, file, job))
}

/** Does that for one request. */
export function rebaseRequest(request: string, file: string, job: Job): string {
  if (dirname(file) === job.folder || !/^\.\.?(?:\/|$)/.test(request)) return request
  const exists = (path: string) =>
    ['', '.js', '.json', '/index.js'].some((end) => job.disk.isFile(path + end))
  const target = resolve(dirname(file), request)
  // vueify resolved these from the component's folder, so keep a request that only works from there.
  return !exists(target) && exists(resolve(job.folder, request))
    ? request
    : relativeRequest(job.folder, target)
}
