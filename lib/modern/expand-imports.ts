// Turns the ways in which Vite lets a module name other files into plain imports.
import { dirname, extname } from 'node:path'
import type { Node } from 'oxc-parser'
import { CompileError, concat, edit, isRemote, parseScript, slice, stringValue, walk } from '../base'
import { getOrCreate, isInNodeModules, literal, relativeRequest, unusedName } from '../base/util'
import type { Edit, Script } from '../base'
import { resolveFile, watchMissing, type Job } from '../project'
import { assetUrl } from '../compile/assets'
import { accessOf } from '../compile/javascript/constants'
import { decodeRequest } from '../compile/languages/sass-loader'
import { isScript } from '../compile/modules'
import type { Expansion } from './expansion'
import { expandGlob, filesNamedBy } from './glob'

export function expandImports(script: Script, job: Job): Script {
  const { code, file = job.file } = script
  const parsed = parseScript(script, job.file)
  if (parsed.module.importMetas.length + parsed.module.dynamicImports.length === 0) return script
  const prefix = unusedName('_expanded', code.text)
  const imports = new Map<string, string>()
  const expansion: Expansion = {
    job,
    file,
    importing: (request, name) =>
      getOrCreate(
        imports,
        `${name === '*' ? '* as @' : `{ ${literal(name)} as @ }`} from ${literal(request)}`,
        () => prefix + imports.size,
      ),
    fail(reason, at) {
      throw new CompileError(reason, job.locate(code, at.start))
    },
  }

  const edits: Edit[] = []
  const workers = new Set<unknown>()
  walk(parsed.program, true, (node) => {
    const callee =
      'callee' in node
        ? accessOf(node.callee, 1)?.path.replace(/^(?:window|self|globalThis)\./, '')
        : undefined
    if (node.type === 'CallExpression' && callee === 'import.meta.glob') {
      edits.push({ start: node.start, end: node.end, text: ` ${expandGlob(node, expansion)}` })
      return false
    }
    if (node.type === 'ImportExpression' && stringValue(node.source) === undefined) {
      const isIgnored = code.text.slice(node.start, node.source.start).includes('@vite-ignore')
      if (!isIgnored && !isInNodeModules(file)) edits.push(...expandImport(node, node.source, expansion))
    }
    if (node.type !== 'NewExpression') return true
    const [first, second] = node.arguments
    if (callee === 'Worker' || callee === 'SharedWorker') workers.add(urlObjectOf(first))
    const isFromHere = callee === 'URL' && second && accessOf(second)?.path === 'import.meta.url'
    const isIgnored = first && code.text.slice(node.start, first.start).includes('@vite-ignore')
    if (isFromHere && !isIgnored && job.settings.target === 'browser')
      edits.push(...expandUrl(first, workers.has(node), expansion))
    return true
  })
  if (edits.length === 0) return script

  const head = [...imports]
    .map(([clause, local]) => `import ${clause.replace(/ as @(?= }| from)/, ` as ${local}`)};`)
    .join(' ')
  const edited = edit(code, edits)
  const start = code.text.startsWith('#!') ? edited.text.indexOf('\n') + 1 : 0
  return { ...script, code: concat([slice(edited, 0, start), head, slice(edited, start)]) }
}

/** Sees through `.href` and `.toString()`. */
function urlObjectOf(node: Node | undefined): Node | undefined {
  return node?.type === 'CallExpression'
    ? urlObjectOf(node.callee)
    : node?.type === 'MemberExpression'
      ? node.object
      : node
}

/** The path stays where it is, since it may hold more to expand. */
function expandImport(call: Node, path: Node, expansion: Expansion): Edit[] {
  if (path.type === 'ConditionalExpression' && [path.consequent, path.alternate].every(stringValue)) {
    const load = (node: Node) => `import(${literal(stringValue(node))})`
    return [
      { start: call.start, end: path.start, text: ' Promise.resolve(' },
      ...[path.consequent, path.alternate].map((node) => ({ ...node, text: load(node) })),
      { start: path.end, end: call.end, text: ')' },
    ]
  }
  const { query = '', files = [] } = filesNamedBy(path, expansion) ?? {}
  const isImportable = (file: string) => query || isScript(file) || /\.(?:vue|json)$/.test(file)
  const hasExtension = /\.\w+(?:\?[^]*)?$/.test(lastTextOf(path))
  const loaders = [...files].flatMap(([key, file]) => {
    if (!hasExtension && !isImportable(file)) return []
    const load = `() => import(${literal(relativeRequest(dirname(expansion.file), file) + query)})`
    const keys = hasExtension ? [key] : [key, key.slice(0, -extname(key).length)]
    return keys.map((name) => `${literal(name + query)}: ${load}`)
  })
  if (loaders.length === 0) return []
  const unknown = 'Promise.reject(new Error("Unknown variable dynamic import: " + path))'
  const choose = `(path) => { const load = { ${loaders.join(', ')} }[path]; return load ? load() : ${unknown} }`
  return [
    { start: call.start, end: path.start, text: ' Promise.resolve(' },
    { start: path.end, end: call.end, text: `).then(${choose})` },
  ]
}

function lastTextOf(node: Node): string {
  if (node.type === 'BinaryExpression') return lastTextOf(node.right)
  return (node.type === 'TemplateLiteral' ? node.quasis.at(-1)!.value.cooked : stringValue(node)) ?? ''
}

/** Replaces the path in `new URL(path, import.meta.url)` with the address of that asset or worker. */
function expandUrl(path: Node, isWorker: boolean, expansion: Expansion): Edit[] {
  const { job, file: importer, importing, fail } = expansion
  const written = stringValue(path)
  const { start, end } = path
  if (!job.settings.assets && !isWorker) return []
  if (written === undefined) {
    if (isWorker && !isInNodeModules(importer))
      return fail('The path of a worker must be a fixed string.', path)
    if (isWorker || path.type !== 'TemplateLiteral') return []
    const { query = '', files } = filesNamedBy(path, expansion) ?? {}
    if (!files?.size) return []
    const urls = [...files].map(([key, file]) => `${literal(key + query)}: ${literal(assetUrl(file, job))}`)
    return [
      { start, end: start, text: `((path) => ({ ${urls.join(', ')} })[path] ?? path)(` },
      { start: end, end, text: ')' },
    ]
  }
  const [, request, suffix] = /^([^?#]*)([^]*)/.exec(written)!
  if (isRemote(written) || !request) return []
  const file = resolveFile(
    decodeRequest(request),
    importer,
    job,
    isWorker ? { expand: withScriptEndings } : {},
  )
  if (file) {
    const worker = () => importing(`${relativeRequest(dirname(importer), file)}?worker&url`, 'default')
    return [{ start, end, text: isWorker ? worker() : literal(assetUrl(file, job, suffix)) }]
  }
  // A folder, a file of the site's, or something that a dependency may find at run time.
  if (request[0] === '/' || (!isWorker && !extname(request)) || isInNodeModules(importer)) return []
  watchMissing(request, importer, job)
  return fail(`Cannot find the ${isWorker ? 'worker' : 'asset'} "${written}".`, path)
}

function withScriptEndings(path: string): string[] {
  return [path, path.replace(/\.js$/, '.ts'), `${path}.js`, `${path}.ts`]
}
