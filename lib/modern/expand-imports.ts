// Rewrites Vite's ways of naming other files as plain imports and URLs:
// `import.meta.glob('./*.vue')`, import(`./pages/${name}.vue`) and `new URL('./a.png', import.meta.url)`.
import { dirname, extname } from 'node:path'
import type { NewExpression, Node } from 'oxc-parser'
import {
  CompileError,
  concat,
  decodeUrl,
  edit,
  getOrCreate,
  isInNodeModules,
  isRemote,
  literal,
  parseScript,
  relativeRequest,
  slice,
  stringValue,
  unusedName,
  walk,
} from '../base'
import type { Edit, Script } from '../base'
import { assetUrl } from '../compile/assets'
import { accessOf } from '../compile/javascript/constants'
import { isScript } from '../compile/modules'
import { resolveFile, watchMissing, type Job } from '../project'
import type { Expansion } from './expansion'
import { expandGlob, filesNamedBy } from './glob'

export function expandImports(script: Script, job: Job): Script {
  const { code, file = job.file } = script
  const parsed = parseScript(script, job.file)
  if (parsed.module.importMetas.length + parsed.module.dynamicImports.length === 0) return script

  const prefix = unusedName('_expanded', code.text)
  const localNames = new Map<string, string>()
  const statements: string[] = []
  const expansion: Expansion = {
    job,
    file,
    addImport: (request, name) =>
      getOrCreate(localNames, literal([request, name]), () => {
        const local = prefix + statements.length
        const clause = name === '*' ? `* as ${local}` : `{ ${literal(name)} as ${local} }`
        statements.push(`import ${clause} from ${literal(request)};`)
        return local
      }),
    fail(reason, at) {
      throw new CompileError(reason, job.locate(code, at.start))
    },
  }
  const edits = findEdits(parsed.program, code.text, expansion)
  if (edits.length === 0) return script

  const edited = edit(code, edits)
  const start = code.text.startsWith('#!') ? edited.text.indexOf('\n') + 1 : 0
  return { ...script, code: concat([slice(edited, 0, start), statements.join(' '), slice(edited, start)]) }
}

function findEdits(program: Node, text: string, expansion: Expansion): Edit[] {
  const edits: Edit[] = []
  /** The `new URL(…)` expressions that are passed to `new Worker`. */
  const workerUrls = new Set<Node | undefined>()
  const isIgnored = (call: Node, argument: Node) =>
    text.slice(call.start, argument.start).includes('@vite-ignore')

  function visitNew(node: NewExpression): void {
    const callee = globalNameOf(node.callee)
    const [path, base] = node.arguments
    if (callee === 'Worker' || callee === 'SharedWorker') workerUrls.add(urlObjectOf(path))
    const isModuleRelative = callee === 'URL' && base && accessOf(base)?.path === 'import.meta.url'
    if (isModuleRelative && !isIgnored(node, path) && expansion.job.settings.target === 'browser')
      edits.push(...expandUrl(path, workerUrls.has(node), expansion))
  }

  walk(program, true, (node) => {
    if (node.type === 'CallExpression' && globalNameOf(node.callee) === 'import.meta.glob') {
      edits.push({ start: node.start, end: node.end, text: ` ${expandGlob(node, expansion)}` })
      return false
    }
    if (node.type === 'ImportExpression' && stringValue(node.source) === undefined) {
      if (!isIgnored(node, node.source) && !isInNodeModules(expansion.file))
        edits.push(...expandDynamicImport(node, node.source, expansion))
    }
    if (node.type === 'NewExpression') visitNew(node)
    return true
  })
  return edits
}

/** `Worker` for both `Worker` and `window.Worker`. */
function globalNameOf(callee: Node): string | undefined {
  return accessOf(callee, 1)?.path.replace(/^(?:window|self|globalThis)\./, '')
}

/** The `url` in `url`, `url.href` or `url.toString()`. */
function urlObjectOf(node: Node | undefined): Node | undefined {
  if (node?.type === 'CallExpression') return urlObjectOf(node.callee)
  return node?.type === 'MemberExpression' ? node.object : node
}

/**
 * Replaces `import(path)` with a lookup among the files that the computed path can name.
 * The edits go around the path and do not replace it, because it may hold more to expand.
 */
function expandDynamicImport(call: Node, path: Node, expansion: Expansion): Edit[] {
  const opening = { start: call.start, end: path.start, text: ' Promise.resolve(' }
  if (path.type === 'ConditionalExpression' && [path.consequent, path.alternate].every(stringValue)) {
    const toImport = (node: Node) => ({ ...node, text: `import(${literal(stringValue(node))})` })
    return [
      opening,
      toImport(path.consequent),
      toImport(path.alternate),
      { start: path.end, end: call.end, text: ')' },
    ]
  }
  const { query = '', files = [] } = filesNamedBy(path, expansion) ?? {}
  const isImportable = (file: string) => query || isScript(file) || /\.(?:vue|json)$/.test(file)
  const hasExtension = /\.\w+(?:\?[^]*)?$/.test(trailingTextOf(path))
  const loaders = [...files].flatMap(([key, file]) => {
    if (!hasExtension && !isImportable(file)) return []
    const load = `() => import(${literal(relativeRequest(dirname(expansion.file), file) + query)})`
    const keys = hasExtension ? [key] : [key, key.slice(0, -extname(key).length)]
    return keys.map((name) => `${literal(name + query)}: ${load}`)
  })
  if (loaders.length === 0) return []
  const unknown = 'Promise.reject(new Error("Unknown variable dynamic import: " + path))'
  const choose = `(path) => { const load = { ${loaders.join(', ')} }[path]; return load ? load() : ${unknown} }`
  return [opening, { start: path.end, end: call.end, text: `).then(${choose})` }]
}

/** The fixed text at the end of a computed path: `.vue` for `'./' + name + '.vue'`. */
function trailingTextOf(node: Node): string {
  if (node.type === 'BinaryExpression') return trailingTextOf(node.right)
  return (node.type === 'TemplateLiteral' ? node.quasis.at(-1)!.value.cooked : stringValue(node)) ?? ''
}

/** Replaces the path in `new URL(path, import.meta.url)` with the URL of that asset or worker. */
function expandUrl(path: Node, isWorker: boolean, expansion: Expansion): Edit[] {
  const { job, file: importer, addImport, fail } = expansion
  if (!job.settings.assets && !isWorker) return []
  const written = stringValue(path)
  if (written === undefined && isWorker)
    return isInNodeModules(importer) ? [] : fail('The path of a worker must be a fixed string.', path)
  if (written === undefined) return expandComputedUrl(path, expansion)

  const [, request, suffix] = /^([^?#]*)([^]*)/.exec(written)!
  if (isRemote(written) || !request) return []
  const file = resolveFile(
    decodeUrl(request),
    importer,
    job,
    isWorker ? { expand: withScriptExtensions } : {},
  )
  if (file) {
    const url = isWorker
      ? addImport(`${relativeRequest(dirname(importer), file)}?worker&url`, 'default')
      : literal(assetUrl(file, job, suffix))
    return [{ start: path.start, end: path.end, text: url }]
  }
  // Left as written: a URL of the site, a folder, or a file that a dependency may find at run time.
  if (request[0] === '/' || (!isWorker && !extname(request)) || isInNodeModules(importer)) return []
  watchMissing(request, importer, job)
  return fail(`Cannot find the ${isWorker ? 'worker' : 'asset'} "${written}".`, path)
}

/** Wraps a template such as `./icons/${name}.svg` in a lookup of the URLs of the files that it can name. */
function expandComputedUrl(path: Node, expansion: Expansion): Edit[] {
  if (path.type !== 'TemplateLiteral') return []
  const { query = '', files } = filesNamedBy(path, expansion) ?? {}
  if (!files?.size) return []
  const urls = [...files].map(
    ([key, file]) => `${literal(key + query)}: ${literal(assetUrl(file, expansion.job))}`,
  )
  return [
    { start: path.start, end: path.start, text: `((path) => ({ ${urls.join(', ')} })[path] ?? path)(` },
    { start: path.end, end: path.end, text: ')' },
  ]
}

function withScriptExtensions(path: string): string[] {
  return [path, path.replace(/\.js$/, '.ts'), `${path}.js`, `${path}.ts`]
}
