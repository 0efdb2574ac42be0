// The compilers for files other than components: scripts, stylesheets, assets and JSON.
import { isUtf8 } from 'node:buffer'
import { extname } from 'node:path'
import {
  concat,
  decode,
  generatedCode,
  getOwn,
  isInNodeModules,
  literal,
  unusedName,
  codeOfFile,
} from '../base'
import type { Script, ScriptLang } from '../base'
import { fileIdentityOf, type Job } from '../project'
import { assetUrl, isAsset } from './assets'
import { compileStyle, type Style } from './blocks/style'
import {
  listImportsAndExports,
  toCompiled,
  toCompiledLinked,
  type CompiledModule,
  type Compiler,
} from './component'
import type { ClassMap } from './css/modules'
import { EsModuleFormat } from './emit/es-module'
import { declareProvided } from './emit/format'
import { GLOBAL_STYLES, PIECE_PREFIX, stylePiece, type LinkedCode } from './emit/linked'
import { DRAFT } from './emit/module'
import { declareHot, insertStyles } from './emit/styles'
import { applyBabelToJsx } from './javascript/babel'
import { asCommonJs, exportedTypes, canStayEsModule } from './javascript/format'
import { ES_MODULE_HEAD } from './javascript/interop'
import { hasTopLevelAwait } from './javascript/prepare'
import { transpile } from './javascript/transpile'
import { STYLE_EXTENSIONS } from './languages'
import { syntaxOf } from './vue'

const SCRIPT_LANGS: Record<string, ScriptLang> = {
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.jsx': 'jsx',
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
}

export function isScript(file: string): boolean {
  return getOwn(SCRIPT_LANGS, extname(file)) !== undefined
}

export function isStylesheet(file: string): boolean {
  const name = file.toLowerCase()
  return STYLE_EXTENSIONS.some((extension) => name.endsWith(extension))
}

/** The compiler for a stylesheet or an asset. Undefined for any other file. */
export function compilerForResource(file: string): Compiler | undefined {
  if (isStylesheet(file)) return compileStylesheet
  return isAsset(file) ? compileAsset : undefined
}

export function readScript(content: Buffer | string, file: string): Script {
  // Tolerate invalid UTF-8 in a dependency, such as a Latin-1 comment.
  // Browserify does, and the user cannot fix it.
  const isLenient = typeof content !== 'string' && isInNodeModules(file) && !isUtf8(content)
  return {
    code: codeOfFile(decode(file, isLenient ? content.toString() : content)),
    lang: SCRIPT_LANGS[extname(file)],
  }
}

export const compileScriptFile: Compiler = (content, job) => compileScript(readScript(content, job.file), job)

export async function compileScript(source: Script, job: Job): Promise<CompiledModule> {
  if (job.output.format === 'linked' && !canStayEsModule(source, job))
    return compileScript(source, asCommonJs(job))
  const plain = await applyBabelToJsx(source, job)
  const isAsync =
    job.output.topLevelAwait === 'wrapped' && hasAsyncFunctions(job) && hasTopLevelAwait(plain, job)
  const transpiled = await transpile(
    plain,
    isAsync ? job.with({ output: { ...job.output, topLevelAwait: 'kept' } }) : job,
  )
  const { code, wasModule } = transpiled
  if (job.output.format === 'linked')
    return { ...toCompiled(code, [], job), esModule: 'script', types: exportedTypes(source, job) }
  const declarations = declareProvided(transpiled)
  if (job.output.format === 'esm') {
    const format = new EsModuleFormat(unusedName(DRAFT, code.text), job)
    return toCompiled(format.fromScript(concat([...declarations, code]), wasModule), [], job)
  }
  const strict = declarations.length > 0 && wasModule ? '"use strict";\n' : ''
  const mark = wasModule && job.output.hasViteInterop ? ES_MODULE_HEAD : ''
  // An ES module may declare `module` or `require`,
  // which are parameters of the function that Browserify adds.
  const isWrapped = isAsync || (wasModule && /\bmodule\b|\brequire\b(?!\()/.test(code.text))
  const open = isWrapped ? `(${isAsync ? 'async ' : ''}function () {\n` : ''
  const close = isWrapped ? '\n})();\n' : ''
  const compiled = toCompiled(concat([mark, open, strict, ...declarations, code, close]), [], job)
  return { ...compiled, isAsync, links: listImportsAndExports(transpiled, job) }
}

const hasAsyncFunctions = (job: Job): boolean => !/^es(?:5|201[56])$/.test(syntaxOf(job))

const compileStylesheet: Compiler = async (content, job) => {
  const { file } = job
  const source = { code: codeOfFile(decode(file, content)), file, lang: extname(file).slice(1).toLowerCase() }
  const options = { module: /\.module\.\w+$/.test(file) ? '' : undefined }
  const { style, module } = await compileStyle(source, options, job)
  if (job.output.format === 'linked') return linkedStylesheet(style, module?.classes ?? {}, job)
  const classes = literal(module?.classes ?? {})
  const lines = [
    ...(job.settings.hot ? [declareHot('hot', job)] : []),
    ...insertStyles([style], fileIdentityOf(file, job).id, 'hot', job),
    exportStatement(job.settings.hot ? `hot ? hot.stylesheet(${classes}) : ${classes}` : classes, job),
  ]
  return toCompiled(generatedCode(lines.join('\n')), [style], job)
}

function linkedStylesheet(style: Style, classes: ClassMap, job: Job): CompiledModule {
  const piece = stylePiece(style, fileIdentityOf(job.file, job).id, job)
  const named = Object.entries(classes).filter(([name]) => name !== 'default')
  const lines = [
    ...(piece ? [`import ${literal(PIECE_PREFIX + GLOBAL_STYLES)};`] : []),
    `export default ${literal(classes)};`,
    ...named.map(
      ([name, value], n) => `const _${n} = ${literal(value)}; export { _${n} as ${literal(name)} };`,
    ),
  ]
  const pieces: LinkedCode['pieces'] = piece ? { [GLOBAL_STYLES]: piece } : {}
  return toCompiledLinked({ code: generatedCode(lines.join('\n')), pieces }, 'value', [style], job)
}

const compileAsset: Compiler = async (_content, job) => valueModule(literal(assetUrl(job.file, job)), job)

/** A module whose value is an expression, both for `require` and for a default import. */
export function valueModule(expression: string, job: Job): CompiledModule {
  const compiled = toCompiled(generatedCode(exportStatement(expression, job)), [], job)
  return job.output.format === 'linked' ? { ...compiled, esModule: 'value' } : compiled
}

export const compileJson: Compiler = async (content, job) => {
  const { text } = decode(job.file, content)
  return valueModule(literal(JSON.parse(text)), job)
}

function exportStatement(expression: string, job: Job): string {
  return `${job.output.format === 'cjs' ? 'module.exports =' : 'export default'} ${expression};\n`
}
