// Compiles script files, with fast paths for those that need no converting.
import type { Node, ParseResult } from 'oxc-parser'
import {
  assertShallowForRolldown,
  concat,
  edit,
  mayBeEsModule,
  isInNodeModules,
  literal,
  parseScript,
  walk,
  type Script,
} from '../base'
import { Disk, Job, packageOf, type Build } from '../project'
import { listImportsAndExports, toCompiled, type Compiler } from '../compile/component'
import { constantsIn, constantsOf, findConstants } from '../compile/javascript/constants'
import { ES_MODULE_HEAD, markIfConverted } from '../compile/javascript/interop'
import { linkRequires } from '../compile/javascript/link'
import { isMethodNamedStatic } from '../compile/javascript/prepare'
import { toRequirements, requiresIn } from '../compile/javascript/requires'
import { convertToCommonJsUnchecked } from '../compile/javascript/transpile'
import { warmUpSass } from '../compile/languages/sass'
import { compileScript, readScript } from '../compile/modules'
import { vueFor } from '../compile/vue'

/** The code that replaces each constant: Vue's feature flags, `process.env.NODE_ENV` and the option `define`. */
export function definedConstants(job: Job): Record<string, string> {
  const { production, define = {} } = job.settings
  function asCode(value: unknown): string {
    if (value === undefined) return 'void 0'
    return typeof value === 'string' ? value : literal(value)
  }
  const dotted = (key: string) => key.replace(/\[(['"])(.*?)\1\]/g, '.$2')
  const defined = Object.entries(define).map(([key, value]) => [dotted(key), asCode(value)])
  const mode = literal(production ? 'production' : 'development')
  return { ...vueFor(job).featureFlags, 'process.env.NODE_ENV': mode, ...Object.fromEntries(defined) }
}

/** Vue's browser build. It is large and imports nothing, so it is converted without being analysed. */
export function isPrebuiltVue(file: string): boolean {
  return /[\\/]dist[\\/]vue(?:\.runtime(?:-with-vapor)?)?\.esm-browser(?:\.prod)?\.js$/.test(file)
}

const warmedUp = new WeakSet<Build>()

/** Converts a script, unless it is CommonJS that Browserify and browsers take as it is. */
export const compileOrKeepScript: Compiler = async (content, job) => {
  // Starts loading Sass early. If the build's first script was not in the cache, its styles will not be either.
  if (!warmedUp.has(job.build)) {
    warmedUp.add(job.build)
    warmUpSass(new Job(job.file, job.build, new Disk()))
  }
  const source = markIfConverted(readScript(content, job.file), job)
  const { isForLinker } = job.output
  const isUntouched = !isForLinker && !job.build.plugins && !job.settings.define
  if (isUntouched && isPrebuiltVue(job.file) && packageOf(job.folder, job)?.manifest.name === 'vue') {
    const code = concat([ES_MODULE_HEAD, await convertToCommonJsUnchecked(source, job)])
    const links = listImportsAndExports({ code, lang: 'js', provided: {}, wasModule: true, source }, job)
    return { ...toCompiled(code, [], job), requires: [], links }
  }
  const mayChange = Boolean(job.build.plugins) && !isInNodeModules(job.file)
  if (source.lang !== 'js' || mayChange) return compileScript(source, job)
  if (isForLinker && isReadyForLinker(source, job)) {
    assertShallowForRolldown(source.code, job.file)
    return { code: source.code.text, styles: [], stylesFirst: false }
  }
  const parsed = parseScript(source, job.file)
  if (!isPlainCommonJS(parsed) || findConstants(source, job).edits.length > 0)
    return compileScript(source, job)
  const edits = linkRequires(source, job)
  const requires = edits.length === 0 ? toRequirements(requiresIn(parsed.program)) : undefined
  return { code: edit(source.code, edits).text, styles: [], stylesFirst: false, requires }
}

/** Whether Rolldown can take a dependency's CommonJS as it is. Decided without parsing, since the file may be huge. */
function isReadyForLinker(source: Script, job: Job): boolean {
  if (!isInNodeModules(job.file) || mayBeEsModule(source.code.text)) return false
  // Rolldown replaces `process.env.NODE_ENV` by itself, but not another spelling such as `process.env['NODE_ENV']`.
  const valid = Object.keys(constantsOf(job)).sort((a, b) => b.length - a.length)
  const rest = valid.reduce((text, key) => text.replaceAll(key, ''), source.code.text)
  if (constantsIn(rest, job).length > 0) return false
  const calls = [...rest.matchAll(/\brequire\s*\(\s*(?:['"`]([^'"`\n]+)['"`]\s*\)|\/)/g)]
  return calls.every(([, request]) => request && !job.output.steps.linkRequire?.(request, job))
}

function isPlainCommonJS({ module, program }: ParseResult): boolean {
  if (module.hasModuleSyntax || module.dynamicImports.length > 0) return false
  let isPlain = true
  walk(program, true, (node) => {
    isPlain &&= !isTooNew(node) && !isMethodNamedStatic(node)
    return isPlain
  })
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
      return /^(?:PropertyDefinition|AccessorProperty|PrivateIdentifier|StaticBlock|Decorator|JSX\w+)$/.test(
        node.type,
      )
  }
}
