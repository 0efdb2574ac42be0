// Gives each import and `require` the form of the module that its author expected.
import { dirname, resolve } from 'node:path'
import type { ParseResult } from 'oxc-parser'
import { edit, literal, relativeRequest, stringValue, walk, type Code, type Edit } from '../../base'
import type { Job } from '../../build'
import { findRequires, replaceRequests, replacing, requiresIn } from './requires'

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

/** Edits to the calls that the user wrote. A second argument tells some from those that imports will become. */
export function linkRequires(text: string, parsed: ParseResult, byName: Set<string>, job: Job): Edit[] {
  const { linkRequire } = job.output
  if (!text.includes('require') || (!linkRequire && byName.size === 0)) return []
  const edits = replacing(requiresIn(parsed.program), ({ request }) =>
    byName.has(request) ? `require(${literal(request)}, 0)` : linkRequire?.(request, job),
  )
  for (const node of parsed.program.body) {
    if (node.type !== 'TSImportEqualsDeclaration' || node.importKind === 'type') continue
    const { id, moduleReference: reference, start, end } = node
    const linked =
      reference.type === 'TSExternalModuleReference' && linkRequire?.(reference.expression.value, job)
    if (linked) edits.push({ start, end, text: `const ${id.name} = ${linked};` })
  }
  return edits
}

/** For converted code, in which imports have become `require` calls. */
export function linkImports(code: Code, byName: Set<string>, job: Job): Code {
  if (byName.size === 0) return code
  const edits = replacing(findRequires(code.text, job.file), ({ request, arity }) => {
    const call = `require(${literal(request)})`
    return !byName.has(request) ? undefined : arity > 1 ? call : `(${call}.__exports || ${call})`
  })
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
