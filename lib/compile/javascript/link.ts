// Gives each import and `require` the form of the module that its author expected.
import { dirname, resolve } from 'node:path'
import type { ParseResult } from 'oxc-parser'
import { edit, freeReferences, isTypeScript, literal, namesInPattern, parseScript } from '../../base'
import { relativeRequest, stringValue, walk, type Code, type Edit, type Script } from '../../base'
import type { Job } from '../../build'
import { runtime } from '../emit/runtime'
import { replaceRequests, replacing, requiresIn } from './requires'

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
  const { linkRequire } = job.output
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

/** For converted code, in which imports have become `require` calls and `export *` a call of swc's helper. */
export function linkImports(code: Code, byName: Set<string>, hasStar: boolean, job: Job): Code {
  if (byName.size === 0 && !hasStar) return code
  const { program } = parseScript({ code, lang: 'js' }, job.file)
  const ours = new Set(
    freeReferences(program).flatMap(({ name, start }) => (name === 'require' ? start : [])),
  )
  const edits = replacing(requiresIn(program), ({ request, start }) => {
    const call = `require(${literal(request)})`
    return byName.has(request) && ours.has(start) ? `(${call}.__exports || ${call})` : undefined
  })
  for (const node of program.body) {
    if (node.type !== 'FunctionDeclaration' || !/^_export_star\d*$/.test(node.id!.name) || !hasStar) continue
    if (node.params.flatMap(namesInPattern).join() !== 'from,to') continue
    const text = `{ return ${runtime('export-all', job).replaceAll('\n', ' ')}.exportAll(from, to); }`
    edits.push({ start: node.body!.start, end: node.body!.end, text })
  }
  return edit(code, edits)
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
