// What `plugins/modern` and the command make of each kind of file that is not a component.
import { isUtf8 } from 'node:buffer'
import { extname } from 'node:path'
import type { Node, ParseResult } from 'oxc-parser'
import { assetUrl, isAsset } from './assets'
import { compileStyle } from './blocks/style'
import { toCompiled } from './component'
import { EsModule } from './emit/es-module'
import { DRAFT } from './emit/module'
import { declareHot, insertStyles } from './emit/styles'
import { constantsFor } from './javascript/constants'
import { parseScript, walk } from './javascript/parse'
import type { ScriptLang } from './javascript/parse'
import { transpile } from './javascript/transpile'
import { liveOnly, requiresIn } from './javascript/requires'
import { Job } from '../build/job'
import { warmUpSass } from './languages/sass'
import type { Compiler } from './produce'
import { identify } from '../build/resolve/packages'
import { concat, edit, generated, whole } from '../base/code'
import { decode } from '../base/decode'
import { isInNodeModules, literal, own, unusedName } from '../base/util'
import { interopRequire } from '../bundle/modern/resolve'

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
  return own(SCRIPT_LANGS, extname(file)) !== undefined
}

export function compilerForResource(file: string): Compiler | undefined {
  if (/\.(?:css|pcss|postcss|s[ac]ss|less|styl|stylus)$/i.test(file)) return stylesheet
  return isAsset(file) ? asset : undefined
}

export const script: Compiler = async (content, job) => {
  // An app starts with a script. If that is not in the cache, the styles that follow will not be either.
  if (job.build.wiring.modern) job.memo('warm-up', () => warmUpSass(new Job(job.build, job.file)))
  // A Latin-1 comment in a dependency never stopped Browserify, and is not the user's to fix.
  const isLenient = typeof content !== 'string' && isInNodeModules(job.file) && !isUtf8(content)
  const source = {
    code: whole(decode(job.file, isLenient ? content.toString() : content)),
    lang: SCRIPT_LANGS[extname(job.file)],
  }
  const parsed = parseScript(source, job.file)
  const hasConstants = constantsFor(source.code.text, 'import.meta', job) !== undefined
  if (job.build.wiring.modern && source.lang === 'js' && !hasConstants && isPlainCommonJS(parsed)) {
    const calls = requiresIn(parsed.program).filter(({ runs }) => runs !== 'never')
    const edits = calls.flatMap((call) => {
      const text = interopRequire(call.request, job)
      return text ? { ...call, text } : []
    })
    const requires = edits.length === 0 ? liveOnly(calls) : undefined
    return { code: edit(source.code, edits).text, styles: [], stylesFirst: false, requires }
  }
  const { code, provided = {} } = await transpile(source, job, parsed)
  const declarations = Object.entries(provided).map(([name, value]) => `var ${name} = ${value};\n`)
  if (job.build.wiring.format === 'esm') {
    const module = new EsModule(unusedName(DRAFT, code.text), job)
    return toCompiled(
      module.fromScript(concat([...declarations, code]), parsed.module.hasModuleSyntax),
      [source.code.text],
      [],
      job,
    )
  }
  const strict = declarations.length > 0 && parsed.module.hasModuleSyntax ? '"use strict";\n' : ''
  return toCompiled(concat([strict, ...declarations, code]), [source.code.text], [], job)
}

function isPlainCommonJS({ module, program }: ParseResult): boolean {
  let isPlain = !module.hasModuleSyntax && module.dynamicImports.length === 0
  if (isPlain) walk(program, true, (node) => (isPlain &&= !isTooNew(node)))
  return isPlain
}

/** Syntax after ES2020, which Browserify's parser and older browsers do not all take, and JSX. */
function isTooNew(node: Node): boolean {
  switch (node.type) {
    case 'AssignmentExpression':
      return ['||=', '&&=', '??='].includes(node.operator)
    case 'Literal':
      return 'regex' in node
        ? /[dv]/.test(node.regex.flags)
        : typeof node.value !== 'string' && Boolean(node.raw?.includes('_'))
    case 'VariableDeclaration':
      return node.kind.endsWith('using')
    default:
      return TOO_NEW.has(node.type)
  }
}

const TOO_NEW = new Set([
  'PropertyDefinition',
  'AccessorProperty',
  'PrivateIdentifier',
  'StaticBlock',
  'Decorator',
  'JSXElement',
  'JSXFragment',
])

const stylesheet: Compiler = async (content, job) => {
  const { file } = job
  const source = { code: whole(decode(file, content)), file, lang: extname(file).slice(1).toLowerCase() }
  const { style, module } = await compileStyle(
    source,
    { module: /\.module\.\w+$/.test(file) ? '' : undefined },
    job,
  )
  const classes = literal(module?.classes ?? {})
  const lines = [
    ...(job.settings.hot ? [declareHot('hot', job)] : []),
    ...insertStyles([style], identify(file, job).id, 'hot', job),
    exporting(job.settings.hot ? `hot ? hot.stylesheet(${classes}) : ${classes}` : classes, job),
  ]
  return toCompiled(generated(lines.join('\n')), [classes], [style], job)
}

const asset: Compiler = async (_content, job) =>
  toCompiled(generated(exporting(literal(assetUrl(job.file, job)), job)), [], [], job)

export const json: Compiler = async (content, job) => {
  const { text } = decode(job.file, content)
  return toCompiled(generated(exporting(literal(JSON.parse(text)), job)), [text], [], job)
}

function exporting(expression: string, job: Job): string {
  return `${job.build.wiring.format === 'esm' ? 'export default' : 'module.exports ='} ${expression};\n`
}
