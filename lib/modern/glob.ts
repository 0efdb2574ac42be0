// Lists the files behind `import.meta.glob`, and behind a path that is computed at run time.
import { dirname, isAbsolute, join, resolve } from 'node:path'
import type { Node } from 'oxc-parser'
import { attempt, literal, relativePath, relativeRequest, stringValue } from '../base'
import { applyAliases } from '../project'
import { propertyNameOf } from '../compile/javascript/constants'
import type { Expansion } from './expansion'

/**
 * Splits `@/pages/*.vue` into its fixed start (`written`: `@/pages`), the `folders` that this may stand for,
 * and the `rest` (`*.vue`).
 */
function splitGlob(glob: string, from: string, { job, file }: Expansion) {
  const parts = glob.split('/')
  const fixed = parts.findIndex((part, index) => index === parts.length - 1 || /[*?[{]|[!+@]\(/.test(part))
  const written = parts.slice(0, fixed).join('/')
  const rest = parts.slice(fixed).join('/')
  const path = written.replace(/\\(.)/g, '$1')
  // A tsconfig pattern such as "@/*" needs something after the slash.
  const aliased = applyAliases(`${path}/_`, file, job).filter(isAbsolute).map(dirname)
  const folders = [...aliased]
  if (/^\.\.?\//.test(glob)) folders.push(resolve(from, path))
  else if (glob.startsWith('/') || glob.startsWith('**')) folders.push(join(job.build.root, path))
  return { written, rest, folders }
}

/** Returns undefined for a glob that starts with neither a path nor an alias. */
function filesOf(glob: string, from: string, expansion: Expansion): string[] | undefined {
  const { folders, rest } = splitGlob(glob, from, expansion)
  const listings = folders.map((folder) => expansion.job.disk.filesIn(folder, rest))
  return listings.find((files) => files.length > 0) ?? listings.at(0)
}

interface GlobOptions {
  eager?: boolean
  import?: string
  query?: string | Record<string, string>
  base?: string
  /** An older spelling of `query`, with the default export. */
  as?: string
}

/** Returns the code of the object that replaces a call of `import.meta.glob`. */
export function expandGlob(call: Node & { arguments: Node[] }, expansion: Expansion): string {
  const { job, file, fail } = expansion
  const [first, second] = call.arguments
  const valueOf = (node: Node) =>
    literalOf(node, (at) => fail('The arguments of import.meta.glob must be literals.', at))
  const globs = [first ? valueOf(first) : undefined].flat() as string[]
  if (globs.some((glob) => typeof glob !== 'string'))
    fail('import.meta.glob takes a string or a list of them.', call)
  const {
    eager,
    as,
    query = as,
    import: name = as && 'default',
    base,
    ...others
  } = (second ? valueOf(second) : {}) as GlobOptions
  for (const key of Object.keys(others)) fail(`import.meta.glob has no option "${key}" here.`, second)

  if (base && typeof base !== 'string')
    fail('The option "base" of import.meta.glob must be a string.', second)
  const from = base && base.startsWith('/') ? join(job.build.root, base) : resolve(dirname(file), base || '.')
  const list = (glob: string) =>
    filesOf(glob, from, expansion) ??
    fail(`The glob "${glob}" must start with "./", "../", "/" or an alias.`, first)
  const wanted = globs.filter((glob) => glob[0] !== '!')
  const matcher = require('picomatch') as (glob: string) => (path: string) => boolean
  // A negative glob that starts with `**` excludes matching files in any folder, even above `from`.
  const unwanted = globs
    .filter((glob) => glob[0] === '!')
    .map((glob) => {
      if (glob.startsWith('!**'))
        return (path: string) => matcher(glob.slice(1))(relativePath(from, path).replace(/^(?:\.\.\/)+/, ''))
      const files = list(glob.slice(1))
      return (path: string) => files.includes(path)
    })
  const files = [...new Set(wanted.flatMap(list))].filter(
    (path) => path !== file && !unwanted.some((test) => test(path)),
  )

  const isRelative = Boolean(base) || wanted.every((glob) => glob[0] === '.')
  const keyOf = (path: string) =>
    isRelative ? relativeRequest(from, path) : relativeRequest(job.build.root, path).replace(/^\.\//, '/')
  const search = typeof query === 'object' ? new URLSearchParams(query).toString() : query?.replace(/^\?/, '')
  const entries = files.sort().map((path) => {
    const request = relativeRequest(dirname(file), path) + (search ? `?${search}` : '')
    const pick = name && name !== '*' ? `.then((module) => module[${literal(name)}])` : ''
    const value = eager
      ? expansion.addImport(request, name ?? '*')
      : `() => import(${literal(request)})${pick}`
    return `${literal(keyOf(path))}: ${value}`
  })
  // `Object(…)` and not `({…})`, which would call the line before it if that has no semicolon.
  return `Object({ ${entries.join(', ')} })`
}

/** The value of an expression that is made of literals alone. */
function literalOf(node: Node, fail: (at: Node) => never): unknown {
  if (node.type === 'Literal') return node.value
  if (node.type === 'TSAsExpression') return literalOf(node.expression, fail)
  if (node.type === 'ArrayExpression') return node.elements.map((item) => literalOf(item ?? node, fail))
  if (node.type !== 'ObjectExpression') return stringValue(node) ?? fail(node)
  const entries = node.properties.map((item) =>
    item.type === 'Property'
      ? [propertyNameOf(item.key, item.computed) ?? fail(item), literalOf(item.value, fail)]
      : fail(item),
  )
  return Object.fromEntries(entries)
}

/** The text of a template or a sum of strings, with `*` for each part that is computed. */
function globOf(node: Node): string {
  const escape = (text: string) => text.replace(/[*[\]{}()]/g, '\\$&')
  if (node.type === 'TemplateLiteral')
    return node.quasis.map(({ value }) => escape(value.cooked ?? '')).join('*')
  if (node.type === 'BinaryExpression' && node.operator === '+') return globOf(node.left) + globOf(node.right)
  const text = stringValue(node)
  return text === undefined ? '*' : escape(text)
}

/**
 * The files that a computed path can name, keyed by the value of the path that names each.
 * Returns undefined if the path does not start with a folder that we can list.
 */
export function filesNamedBy(
  node: Node,
  expansion: Expansion,
): { query: string; files: Map<string, string> } | undefined {
  const [, glob, query] = /^([^?]*)(.*)/.exec(globOf(node).replace(/\*+/g, '*'))!
  const { written, folders, rest } = splitGlob(glob, dirname(expansion.file), expansion)
  // A path such as `./${name}` would bundle every file nearby. It must name a subfolder, or the start of a file name.
  const isNarrow = /[^./]/.test(written.replace(/^@$|^~$/, '')) || !rest.startsWith('*')
  const isSitePath = written.startsWith('/') && rest.endsWith('*')
  if (!written || !isNarrow || isSitePath || query.includes('*')) return undefined
  for (const folder of folders) {
    const files = attempt(() => expansion.job.disk.filesIn(folder, rest)) ?? []
    const keyOf = (path: string) => `${written.replace(/\\(.)/g, '$1')}/${relativePath(folder, path)}`
    if (files.length > 0) return { query, files: new Map(files.map((path) => [keyOf(path), path])) }
  }
  return folders.length > 0 ? { query, files: new Map() } : undefined
}
