// Gives each import and `require` the form of the module that its author expected.
import { dirname, resolve } from 'node:path'
import type { Node, ParseResult, Program } from 'oxc-parser'
import { edit, freeReferences, generated, isFunction, isTypeScript, literal, parseScript } from '../../base'
import { relativeRequest, stringValue, walk, type Code, type Edit, type Script } from '../../base'
import { attempt } from '../../base/util'
import type { Job } from '../../project'
import { requireRuntime } from '../emit/runtime'
import { replaceRequests, replacing, requiredBy, requiresIn } from './requires'

type Entry = { isType: boolean; importName: { kind: string; name: string | null } }

/** The components that a script imports names from. An option can shadow those, except on `__exports`. */
export function componentsImportedByName(parsed: ParseResult): Set<string> {
  const { staticImports, staticExports, dynamicImports } = parsed.module
  const isByName = ({ isType, importName }: Entry) =>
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

/** Edits to the calls that the user wrote. */
export function linkRequires(script: Script, job: Job): Edit[] {
  const { linkRequire } = job.output.steps
  if (!linkRequire || !script.code.text.includes('require')) return []
  return replacing(requiresIn(parseScript(script, job.file).program), ({ request }) =>
    linkRequire(request, job),
  )
}

/** Writes TypeScript's `import a = require('a')` as the call that it is. */
export function withoutImportEquals(script: Script, job: Job): Script {
  if (!isTypeScript(script.lang) || !script.code.text.includes('require')) return script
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

/** Gives the user's own `require` another name while imports become calls, so that those can be told from it. */
export function hideRequire(script: Script, name: string, job: Job): Script {
  if (!script.code.text.includes('require')) return script
  const uses = freeReferences(parseScript(script, job.file).program).filter((use) => use.name === 'require')
  const edits = uses.map((use) => ({ ...use, text: use.isShorthand ? `require: ${name}` : name }))
  return { ...script, code: edit(script.code, edits) }
}

/** What `linkImports` has to change. Most modules have none of it, and are not parsed again. */
interface Links {
  byName: Set<string>
  hasStar: boolean
  hidden: string[]
}

export const MAY_DECLARE_OBJECT = /\bObject\b(?!\.| as\b)/

/** swc writes exports with `Object` and `import()` with `Promise`, even where a variable has that name. */
export function hiddenGlobals(script: Script, job: Job): string[] {
  const { text } = script.code
  const parsed = parseScript(script, job.file)
  const hidden: string[] = []
  if (parsed.module.hasModuleSyntax && MAY_DECLARE_OBJECT.test(text)) {
    // Declaring it a second time is an error, and costs far less than reading the tree.
    const code = generated(`${text}\n;let Object`)
    if (!attempt(() => parseScript({ ...script, code }, job.file))) hidden.push('Object')
  }
  if (parsed.module.dynamicImports.length > 0 && /\bPromise\b(?!\.)/.test(text)) {
    let mentions = 0
    const free = freeReferences(parsed.program, (node) => (mentions += Number(isNamed(node, /^Promise$/))))
    if (mentions > free.filter(({ name }) => name === 'Promise').length) hidden.push('Promise')
  }
  return hidden
}

const isNamed = (node: Node | null, name: RegExp) => node?.type === 'Identifier' && name.test(node.name)

/** For converted code, in which imports have become `require` calls and `export *` a call of swc's helper. */
export function linkImports(code: Code, { byName, hasStar, hidden }: Links, job: Job): Code {
  if (byName.size === 0 && !hasStar && hidden.length === 0) return code
  const { program } = parseScript({ code, lang: 'js' }, job.file)
  const ours = new Set(
    freeReferences(program).flatMap(({ name, start }) => (name === 'require' ? start : [])),
  )
  const calls = requiresIn(program).filter(({ start }) => ours.has(start))
  const load = (request: string) => {
    const call = `require(${literal(request)})`
    return byName.has(request) ? `(${call}.__exports || ${call})` : call
  }
  return edit(code, [
    ...replacing(calls, ({ request }) => (byName.has(request) ? load(request) : undefined)),
    ...(hasStar ? linkStars(program, calls[0]?.start, load, job) : []),
    ...(hidden.includes('Object') ? useGlobalObject(program) : []),
    ...(hidden.includes('Promise') ? useGlobalPromise(program) : []),
  ])
}

/** swc's helper copies names once, after their module has loaded, which is too late and too little in a cycle. */
function linkStars(
  program: Program,
  firstImport: number,
  load: (request: string) => string,
  job: Job,
): Edit[] {
  const edits: Edit[] = []
  let helper: string | undefined
  walk(program, true, (node) => {
    if (node.type !== 'CallExpression') return !isFunction(node)
    const [from, to] = node.arguments
    const request = to && isNamed(to, /^exports$/) && stringValue(requiredBy(from))
    if (!request || !isNamed(node.callee, /^_export_star\d*$/)) return true
    helper = (node.callee as { name: string }).name
    const { end } = node.callee
    edits.push({ start: end, end, text: `(function () { return ${load(request)}; })` })
    edits.push({ start: from.end, end: to.end, text: '' })
    return false
  })
  const declared = functionIn(program.body, helper)
  if (!declared) return []
  const { start } = program.body.find(({ end }) => end > firstImport)!
  const ours = `${requireRuntime('export-all', job).replaceAll('\n', ' ')}.exportAll(exports, ${edits.length / 2})`
  return [
    { start, end: start, text: `var ${helper} = ${ours}; ` },
    ...edits,
    { start: declared.start, end: declared.end, text: '' },
  ]
}

const fromGlobal = ({ start }: { start: number }): Edit => ({ start, end: start, text: 'globalThis.' })

/** Finds swc's `Object.defineProperty(exports, …)`, and the helper behind its `_export(exports, …)`. */
function useGlobalObject({ body }: Program): Edit[] {
  return body.flatMap((node) => {
    if (node.type !== 'ExpressionStatement' || node.expression.type !== 'CallExpression') return []
    const { callee, arguments: given } = node.expression
    if (!isNamed(given[0], /^exports$/)) return []
    const uses = freeReferences(
      callee.type === 'Identifier' ? (functionIn(body, callee.name) ?? callee) : callee,
    )
    return uses.filter(({ name }) => name === 'Object').map(fromGlobal)
  })
}

const functionIn = (body: Node[], name?: string) =>
  body.find((node) => node.type === 'FunctionDeclaration' && node.id!.name === name)

/** Finds swc's `Promise.resolve().then(() => _interop_require_wildcard(…))`. */
function useGlobalPromise(program: Program): Edit[] {
  const edits: Edit[] = []
  walk<Node | null>(program, null, (node, outer) => {
    if (node.type !== 'CallExpression') return outer
    if (outer && isNamed(node.callee, /^_interop_require_wildcard\d*$/)) edits.push(fromGlobal(outer))
    const first = node.callee.type === 'MemberExpression' && node.callee.object
    const resolve = first && first.type === 'CallExpression' && first.callee
    return resolve && resolve.type === 'MemberExpression' && isNamed(resolve.object, /^Promise$/)
      ? node
      : null
  })
  return edits
}

/** Spells the imports of a `src` script as the component has to. */
export function rebase(code: Code, file: string, job: Job): Code {
  if (dirname(file) === job.folder) return code
  const exists = (path: string) =>
    ['', '.js', '.json', '/index.js'].some((end) => job.disk.isFile(path + end))
  return replaceRequests(code, job.file, (request) => {
    if (!/^\.\.?(?:\/|$)/.test(request)) return request
    const target = resolve(dirname(file), request)
    // vueify resolved these from the component, and projects were written to suit.
    return !exists(target) && exists(resolve(job.folder, request))
      ? request
      : relativeRequest(job.folder, target)
  })
}
