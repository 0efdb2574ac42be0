import { dirname, resolve } from 'node:path'
import type { JscTarget, Options as SwcOptions, TransformConfig } from '@swc/core'
import type { ParseResult } from 'oxc-parser'
import { tsconfigFor } from '../../build/config/tsconfig'
import { CompileError, messageOf } from '../../base/error'
import type { Job } from '../../build/job'
import { interopRequire } from '../../bundle/modern/resolve'
import { edit, mapped } from '../../base/code'
import type { Code } from '../../base/code'
import { literal, once, relativeRequest, unusedName } from '../../base/util'
import { syntaxOf, vueFor } from '../vue'
import { constantsFor } from './constants'
import { assertShallowScript } from './nesting'
import { isTypeScript, parseScript } from './parse'
import type { Script } from './parse'
import { NAMED_EXPORTS, mayNeedPreparing, prepareForCommonJS, prepareForModule } from './prepare'
import { replaceRequests, replaceRequires } from './requires'

const swc = once(() => require('@swc/core') as typeof import('@swc/core'))

/** Turns any script into plain JavaScript, in the build's module format and syntax. */
export async function transpile(script: Script, job: Job, given?: ParseResult): Promise<Script> {
  const { text } = script.code
  const parsed =
    given ?? (script.checkedAs && !mayNeedPreparing(text) ? undefined : parseScript(script, job.file))
  if (!parsed) assertShallowScript(script, job.file)
  const hasModuleSyntax = parsed?.module.hasModuleSyntax ?? script.checkedAs === 'module'
  const toCommonJS = job.build.wiring.format !== 'esm'
  const importMeta = unusedName('_importMeta', text)
  const jsx = unusedName('_jsx', text)
  const edits = !parsed
    ? []
    : toCommonJS
      ? prepareForCommonJS(script.code, parsed, importMeta, job)
      : prepareForModule(text, parsed)
  if (text.startsWith('#!')) edits.push({ start: 0, end: 2, text: '//' })

  const input = edit(script.code, edits)
  const vars = constantsFor(input.text, importMeta, job)
  let code = await runSwc({ ...script, code: input }, job, {
    target: syntaxOf(job),
    isModule: hasModuleSyntax || Boolean(parsed?.module.dynamicImports.length),
    // CommonJS that only uses `import()` stays in sloppy mode.
    module: toCommonJS
      ? { type: 'commonjs', strictMode: hasModuleSyntax, allowTopLevelThis: !hasModuleSyntax }
      : { type: 'es6' },
    transform: {
      react: { runtime: 'classic', pragma: jsx, pragmaFrag: `${jsx}.Fragment`, throwIfNamespace: false },
      optimizer: vars && { simplify: false, globals: { vars, envs: [] } },
    },
  })
  const { file = job.file } = script
  if (dirname(file) !== job.folder)
    code = replaceRequests(code, job.file, (request) => rebase(request, file, job))
  if (toCommonJS) code = linkRequires(code, !hasModuleSyntax, job)

  const provided = { ...script.provided }
  const firstJsx = code.text.indexOf(`${jsx}(`)
  if (firstJsx >= 0) provided[jsx] = vueFor(job).jsxFactory(() => job.locate(code, firstJsx), job)
  return { code, lang: 'js', provided, file: script.file }
}

/** Removes types and nothing else, for a Babel that may not know TypeScript. */
export async function stripTypes(script: Script, job: Job): Promise<Script> {
  if (!isTypeScript(script.lang)) return script
  parseScript(script, job.file)
  const code = await runSwc(script, job, {
    target: 'esnext',
    isModule: 'unknown',
    module: { type: 'es6' },
    transform: { react: { runtime: 'preserve' } },
  })
  return { ...script, code, lang: 'jsx' }
}

interface Pass extends Pick<SwcOptions, 'isModule' | 'module'> {
  target: JscTarget
  transform: TransformConfig
}

/** For a shorter text, waking a thread costs as much as the work. */
const WORTH_A_THREAD = 8000

async function runSwc({ code, lang, file }: Script, job: Job, pass: Pass): Promise<Code> {
  const { transform, transformSync } = swc()
  const typed = isTypeScript(lang)
  const options: SwcOptions = {
    swcrc: false,
    configFile: false,
    inputSourceMap: false,
    inlineSourcesContent: false,
    isModule: pass.isModule,
    module: pass.module,
    jsc: {
      target: pass.target,
      parser: typed
        ? { syntax: 'typescript', tsx: lang === 'tsx', decorators: true }
        : { syntax: 'ecmascript', jsx: true, decorators: true, ...LENIENT_JAVASCRIPT },
      transform: {
        ...(typed ? typeScriptRules(file ?? job.file, job) : JAVASCRIPT_RULES),
        ...pass.transform,
      },
    },
  }
  try {
    const run = code.text.length > WORTH_A_THREAD ? transform : transformSync
    const output = await run(code.text, { ...options, sourceMaps: job.settings.sourceMap })
    const map = output.map ?? (() => transformSync(code.text, { ...options, sourceMaps: true }).map)
    return mapped(output.code, map, code)
  } catch (error) {
    const report = messageOf(error)
    const reason = /[x×] (.+)/.exec(report)?.[1] ?? report.split('\n')[0]
    const [, line = 1, indent = ''] = /(\d+) [|│].*\n\s+[:·] ( *)[\^─┬]/.exec(report) ?? []
    throw CompileError.from(error, job.locate(code, { line: Number(line), column: indent.length }), reason)
  }
}

const LENIENT_JAVASCRIPT = {
  decoratorsBeforeExport: true,
  allowReturnOutsideFunction: true,
  explicitResourceManagement: true,
  importAttributes: true,
}

// Vue's class component libraries are written for the older decorators.
const JAVASCRIPT_RULES: TransformConfig = { legacyDecorator: true }

function typeScriptRules(file: string, job: Job): TransformConfig {
  const options = tsconfigFor(file, job)?.compilerOptions ?? { experimentalDecorators: true }
  const legacyDecorator = Boolean(options.experimentalDecorators)
  return {
    legacyDecorator,
    decoratorVersion: legacyDecorator ? undefined : '2022-03',
    decoratorMetadata: Boolean(options.emitDecoratorMetadata),
    useDefineForClassFields: options.useDefineForClassFields ?? !legacyDecorator,
    verbatimModuleSyntax: Boolean(options.verbatimModuleSyntax),
  }
}

/** Gives each `require` the form of the module that its author expected. */
function linkRequires(code: Code, wasCommonJS: boolean, job: Job): Code {
  const needsInterop = wasCommonJS && job.build.wiring.modern
  if (!needsInterop && !code.text.includes(NAMED_EXPORTS)) return code
  return replaceRequires(code, job.file, (request) => {
    if (!request.endsWith(NAMED_EXPORTS)) return needsInterop ? interopRequire(request, job) : undefined
    const call = `require(${literal(request.slice(0, -NAMED_EXPORTS.length))})`
    return `(${call}.__exports || ${call})`
  })
}

/** An import in a `src` script, as the component has to spell it. */
function rebase(request: string, importer: string, job: Job): string {
  if (!/^\.\.?(?:\/|$)/.test(request)) return request
  const exists = (path: string): boolean =>
    ['', '.js', '.json', '/index.js'].some((end) => job.isFile(path.replace(NAMED_EXPORTS, '') + end))
  const target = resolve(dirname(importer), request)
  // vueify resolved these from the component, and projects were written to suit.
  return !exists(target) && exists(resolve(job.folder, request))
    ? request
    : relativeRequest(job.folder, target)
}
