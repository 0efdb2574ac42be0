import { readFileSync } from 'node:fs'
import { dirname, isAbsolute, resolve, sep } from 'node:path'
import { CompileError, generated, isInNodeModules, messageOf, relativeRequest } from '../base'
import { PLAIN_OUTPUT, Project, applyAliases, placeOfRequest, compileWithCache } from '../project'
import type { Job, Options, Output } from '../project'
import { isFile, realPath } from '../project/fs-queries'
import { writeAtomically } from '../project/write'
import { joinStyles } from '../compile/blocks/style'
import { compileComponent, withInlineMap, type Compiler } from '../compile/component'
import { replaceRequests } from '../compile/javascript/requires'
import { compilerForResource, isScript, json, script } from '../compile/modules'
import { destinationOf, findSources, isCompiled, isInside } from './sources'

export interface Precompilation {
  inputs: string[]
  outDir: string
  format: 'cjs' | 'esm'
  options: Options
}

/** Tells our output from a script that someone wrote, when the two share a folder. */
const MARK = '// Generated file: edit its source instead.'

const ENDINGS = ['.js', '.ts', '.mjs', '.cjs', '.mts', '.cts', '.jsx', '.tsx', '.json', '.vue']

/** Compiles the inputs, and whatever they import from the same folders. Returns every failure. */
export async function precompile({ inputs, format, options, ...given }: Precompilation) {
  const outDir = realPath(given.outDir)
  const { base, files } = findSources(inputs, outDir)
  const project = new Project({ layers: () => [options, { hot: false }] })
  project.startBuild()
  const output: Output = { ...PLAIN_OUTPUT, format, newestSyntax: 'esnext', runtime: 'inlined' }
  const queue = new Set(files)
  const read = new Set<string>()
  const outputs: { source: string; path: string; content: string | Buffer }[] = []
  const failures: CompileError[] = []

  /** Stylesheets, assets and JSON become modules too, since neither Node nor a browser imports them as they are. */
  const moduleOf = (file: string): string =>
    destinationOf(file, base, outDir) + (isCompiled(file) ? '' : '.js')

  async function convert(file: string, job: Job): Promise<void> {
    const compiled = await compileWithCache(compilerFor(file), readFileSync(file), job)
    const linked = replaceRequests(generated(compiled.code), file, (request) => {
      const target = findImport(request, file, job)
      if (!target && request.startsWith('.')) {
        throw new CompileError(`Cannot find the imported module "${request}".`, placeOfRequest(request, job))
      }
      if (!target || isInNodeModules(target.slice(base.length))) return request
      if (!isInside(base, target)) {
        const reason = `"${request}" lies outside ${base}. Name a folder that holds both files.`
        throw new CompileError(reason, placeOfRequest(request, job))
      }
      queue.add(target)
      return relativeRequest(dirname(moduleOf(file)), moduleOf(target))
    })
    const content = withInlineMap({ ...compiled, code: `${linked.text}\n${MARK}\n` })
    outputs.push({ source: file, path: moduleOf(file), content })
    if (compiled.styles.length > 0) {
      const path = moduleOf(file).replace(/(?:\.css)?\.js$/, '.css')
      outputs.push({ source: file, path, content: `${joinStyles(compiled.styles)}\n` })
    }
    for (const path of job.dependencies) read.add(path)
  }

  for (const file of queue) {
    await project
      .run(file, (job) => convert(file, job), output)
      .catch((error: CompileError) => failures.push(error))
  }

  // Only now are all the sources known, partials and `src` files among them.
  const wasGenerated = (module: string) => isFile(module) && readFileSync(module).includes(MARK)
  const checked = outputs.map((output) => {
    const path = realPath(output.path)
    const isHandWritten = isInside(base, path) && isFile(path) && !wasGenerated(moduleOf(output.source))
    return { ...output, isSource: isHandWritten || queue.has(path) || read.has(path) }
  })
  const written = new Map<string, string>()
  for (const { source, path, content, isSource } of checked) {
    try {
      if (isSource) throw new Error('It is a source file. Choose another --out-dir.')
      if (written.has(path)) throw new Error(`It is also the output of ${written.get(path)}.`)
      writeAtomically(path, content)
      written.set(path, source)
    } catch (error) {
      failures.push(CompileError.from(error, source, `Cannot write ${path}: ${messageOf(error)}`))
    }
  }
  return failures
}

function compilerFor(file: string): Compiler {
  if (file.endsWith('.vue')) return compileComponent
  const compiler = isScript(file) ? script : file.endsWith('.json') ? json : compilerForResource(file)
  if (!compiler) throw new CompileError('This kind of file cannot be imported.', file)
  return compiler
}

function findImport(request: string, importer: string, job: Job): string | undefined {
  const paths = request.startsWith('.')
    ? [resolve(dirname(importer), request)]
    : applyAliases(request, importer, job)
  const endings = [...ENDINGS, ...ENDINGS.map((ending) => `${sep}index${ending}`)]
  const meanings = (path: string) => [
    path,
    path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    ...endings.map((end) => path + end),
  ]
  return paths.filter(isAbsolute).flatMap(meanings).find(isFile)
}
