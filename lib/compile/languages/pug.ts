import { extname, join } from 'node:path'
import { CompileError, concat, dedent, getOrCreate, isObject, messageOf, codeOfFile } from '../../base'
import type { Code, PlaceOrPath } from '../../base'
import { ImportGraph, cycleReason, findTool, loadPeer, resolveFile, watchMissing } from '../../project'
import { withReadsThrough } from '../../project'
import type { Job, ToolOptions } from '../../project'
import { vueFor } from '../vue'
import type { Language } from './types'
import { placeOr } from './place'

interface Pug {
  compile(text: string, options: object): ((locals: object) => string) & { dependencies?: string[] }
}

interface PugNode {
  type: string
  filename?: string
  line?: number
  column?: number
  path?: string
  nodes?: PugNode[]
  val?: string
}

type Locate = (where: Omit<PugNode, 'type'>) => PlaceOrPath

// Pug has no source maps.
// We put a numbered mark before each tag and text, and take the marks out of the HTML.
const MARK = /\uFDD0(\d+)\uFDD1/

const MINIMUMS = { pug: '2.0.0', jade: '1.9.2' }

export const compilePug: Language = ({ code: indented, file, lang }, job) => {
  const code = dedent(indented)
  const isJade = lang === 'jade' && Boolean(findTool('jade', job))
  const name = isJade ? 'jade' : 'pug'
  const peer = { names: [name], minimums: MINIMUMS, purpose: `lang="${lang}"` }
  const pug = loadPeer<Pug>(peer, job.locate(code, 0), job)
  const version = findTool(name, job)?.manifest.version ?? ''
  const userOptions: ToolOptions = (lang === 'jade' ? job.settings.jade : undefined) ?? job.settings.pug ?? {}
  const files = new Map([[file, code]])
  const codeOf = (path: string) => getOrCreate(files, path, () => codeOfFile(job.disk.read(path)))
  const locate: Locate = ({ filename = file, line, column }) =>
    line && (filename === file || job.disk.isFile(filename))
      ? placeOr(file, codeOf(filename), { line, column: (column || 1) - 1 })
      : file

  const marks: PlaceOrPath[] = []
  const plugins = [
    ...((userOptions.plugins as unknown[] | undefined) ?? []),
    createPlugin(userOptions, version, marks, locate, job),
  ]
  // Without the doctype, a bare `v-else` would come out as v-else="v-else".
  const doctype = vueFor(job).mirrorsBareAttributes ? undefined : 'html'
  const parse = () =>
    pug.compile(code.text, { doctype, ...userOptions, filename: file, cache: false, plugins })
  const reads: string[] = []
  const recordRead = (path: string): undefined => {
    if (!/\.(?:pug|jade)$/.test(path)) return
    if (!reads.includes(path)) job.disk.depend(path)
    reads.push(path)
  }
  try {
    // Jade and the alphas of Pug 2 take no plugins, and list their includes only when they succeed.
    const render = isJade || version.startsWith('2.0.0-alpha') ? withReadsThrough(recordRead, parse) : parse()
    for (const path of render.dependencies ?? []) job.disk.depend(path)
    return withoutMarks(render({ ...userOptions, ...(userOptions.locals as object) }), marks)
  } catch (error) {
    // Without our plugin, a cycle of includes goes on until the stack overflows.
    const lastRead = reads.at(-1)
    if (lastRead && error instanceof RangeError && reads.indexOf(lastRead) < reads.length - 1)
      throw new CompileError('Import cycle: an include leads back to this file.', lastRead)
    const { msg, path, ...where } = error as PugNode & { msg?: string }
    // An error in embedded JavaScript comes as "file:line", an excerpt, a blank line and the reason.
    const report = messageOf(error)
    const line = where.line ?? Number(/^.*:(\d+)\n/.exec(report)?.[1])
    const at = locate({ filename: where.filename ?? path, line, column: where.column })
    throw CompileError.from(error, at, msg ?? report.split('\n\n').at(-1))
  }
}

/**
 * A Pug plugin that resolves and reads includes through the job, and inserts the marks.
 * Each mark indexes `marks`.
 */
function createPlugin(
  options: ToolOptions,
  version: string,
  marks: PlaceOrPath[],
  locate: Locate,
  job: Job,
): object {
  const graph = new ImportGraph()

  function resolveInclude(reference: PugNode): string {
    const { path = '', filename = job.file } = reference
    const request =
      path.startsWith('/') && typeof options.basedir === 'string' ? join(options.basedir, path) : path
    const found = resolveFile(request, filename, job)
    if (!found) {
      watchMissing(request, filename, job)
      throw new CompileError(`Cannot find the included file "${path}".`, locate(reference))
    }
    if (extname(found) !== '' && graph.closesCycle(filename, found)) {
      throw new CompileError(cycleReason(path), locate(reference))
    }
    // Read it before Pug does, because Pug would append to the message of a read error.
    job.disk.read(found)
    return found
  }

  function visit(node: unknown): void {
    if (Array.isArray(node)) return node.forEach(visit)
    if (!isObject(node) || node.type === 'Filter') return
    Object.values(node).forEach(visit)
    const pugNode = node as unknown as PugNode
    if (pugNode.type === 'FileReference') pugNode.path = resolveInclude(pugNode)
    pugNode.nodes &&= pugNode.nodes.flatMap((child) => {
      const isText = child.type === 'Text' && child.val?.includes('{{')
      if (child.type !== 'Tag' && !isText) return child
      const mark = `\uFDD0${marks.length}\uFDD1`
      marks.push(locate(child))
      return isText ? { ...child, val: mark + child.val } : [{ ...child, type: 'Text', val: mark }, child]
    })
  }

  return {
    postParse(tree: PugNode) {
      visit(tree)
      return tree
    },
    resolve: (path: string) => path,
    read(path: string) {
      const { text } = job.disk.read(path)
      // Pug 2 takes only text, and the filters of Pug 3 may want bytes.
      return parseInt(version) < 3 ? text : Buffer.from(text)
    },
  }
}

/** Removes the marks, and maps the HTML after each one to the place that it stands for. */
function withoutMarks(html: string, marks: PlaceOrPath[]): Code {
  // Text and mark numbers alternate, starting with text.
  const pieces = html.split(MARK)
  const parts: Code[] = []
  for (let index = 0; index < pieces.length; index += 2) {
    const place = marks[Number(pieces[index - 1])]
    parts.push({ text: pieces[index], origin: () => (typeof place === 'string' ? undefined : place) })
  }
  return concat(parts)
}
