// Precompiling: turns a folder of components into plain modules that need no bundler. command.ts is the
// command line, and sources.ts finds the input files and names the outputs.
import { readFileSync } from 'node:fs'
import { dirname, isAbsolute, resolve, sep } from 'node:path'
import { CompileError, generatedCode, isInNodeModules, messageOf, relativeRequest } from '../base'
import { PLAIN_OUTPUT, Project, applyAliases, placeOfRequest, compileWithCache } from '../project'
import type { Job, Options, Output } from '../project'
import { isFile, realPath } from '../project/fs-queries'
import { writeAtomically } from '../project/write'
import { joinStyles } from '../compile/blocks/style'
import { compileComponent, withInlineMap, type Compiler } from '../compile/component'
import { replaceRequests } from '../compile/javascript/requires'
import { compilerForResource, compileJson, compileScriptFile, isScript } from '../compile/modules'
import { findSources, isInside, modulePathOf } from './sources'

interface PrecompileRequest {
  inputs: string[]
  outDir: string
  format: 'cjs' | 'esm'
  options: Options
}

interface OutputFile {
  source: string
  path: string
  content: string
}

/** Ends each generated module, to tell it from a hand-written script when the two share a folder. */
const GENERATED_MARK = '// Generated file: edit its source instead.'

const EXTENSIONS = ['.js', '.ts', '.mjs', '.cjs', '.mts', '.cts', '.jsx', '.tsx', '.json', '.vue']

/** Compiles the inputs, and whatever they import from the same folders. Returns every failure. */
export async function precompile(request: PrecompileRequest): Promise<CompileError[]> {
  const { inputs, format, options } = request
  const outDir = realPath(request.outDir)
  const { base, files } = findSources(inputs, outDir)
  const project = new Project({ layers: () => [options, { hot: false }] })
  project.startBuild()
  const output: Output = {
    ...PLAIN_OUTPUT,
    format,
    newestSyntax: 'esnext',
    runtime: 'inlined',
    isLibrary: true,
  }
  const queue = new Set(files)
  const dependencies = new Set<string>()
  const outputs: OutputFile[] = []
  const failures: CompileError[] = []

  const moduleOf = (file: string): string => modulePathOf(file, base, outDir)

  /** Compiles a file, points its imports at the outputs, and queues the files that it imports. */

  async function convert(file: string, job: Job): Promise<void> {
    const compiled = await compileWithCache(compilerFor(file), readFileSync(file), job)
    const linked = replaceRequests(generatedCode(compiled.code), file, (request) => {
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
    const content = withInlineMap({ ...compiled, code: `${linked.text}\n${GENERATED_MARK}\n` })
    outputs.push({ source: file, path: moduleOf(file), content })
    if (compiled.styles.length > 0) {
      const path = moduleOf(file).replace(/(?:\.css)?\.js$/, '.css')
      outputs.push({ source: file, path, content: `${joinStyles(compiled.styles)}\n` })
    }
    for (const path of job.dependencies) dependencies.add(path)
  }

  for (const file of queue) {
    await project
      .run(file, (job) => convert(file, job), output)
      .catch((error: CompileError) => failures.push(error))
  }

  // Nothing is written until every source is known, including partials and `src` files.
  const wasGenerated = (module: string) => isFile(module) && readFileSync(module).includes(GENERATED_MARK)
  const wouldOverwriteSource = (output: OutputFile): boolean => {
    const path = realPath(output.path)
    const isHandWritten = isInside(base, path) && isFile(path) && !wasGenerated(moduleOf(output.source))
    return isHandWritten || queue.has(path) || dependencies.has(path)
  }
  return [...failures, ...writeOutputs(outputs, new Set(outputs.filter(wouldOverwriteSource)))]
}

/** Writes each output that is not `refused` and has a path of its own. Returns the failures. */
function writeOutputs(outputs: OutputFile[], refused: Set<OutputFile>): CompileError[] {
  const failures: CompileError[] = []
  const written = new Map<string, string>()
  for (const output of outputs) {
    const { source, path, content } = output
    try {
      if (refused.has(output)) throw new Error('It is a source file. Choose another --out-dir.')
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
  if (isScript(file)) return compileScriptFile
  if (file.endsWith('.json')) return compileJson
  const compiler = compilerForResource(file)
  if (!compiler) throw new CompileError('This kind of file cannot be imported.', file)
  return compiler
}

/**
 * Resolves a relative or aliased request.
 * As in TypeScript, `./a.js` may mean `./a.ts`. Undefined for a package.
 */
function findImport(request: string, importer: string, job: Job): string | undefined {
  const paths = request.startsWith('.')
    ? [resolve(dirname(importer), request)]
    : applyAliases(request, importer, job)
  const endings = [...EXTENSIONS, ...EXTENSIONS.map((ending) => `${sep}index${ending}`)]
  const candidatesFor = (path: string) => [
    path,
    path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    ...endings.map((end) => path + end),
  ]
  return paths.filter(isAbsolute).flatMap(candidatesFor).find(isFile)
}
