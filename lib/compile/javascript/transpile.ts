import type { JscTarget, Options as SwcOptions, TransformConfig } from '@swc/core'
import type { ParseResult } from 'oxc-parser'
import {
  CompileError,
  edit,
  isTypeScript,
  mapped,
  messageOf,
  parseScript,
  transformWithOxc,
  walk,
} from '../../base'
import { SCRIPT_FOR_ES5, assertShallowScript } from '../../base/nesting'
import { once, unusedName } from '../../base/util'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { syntaxOf } from '../vue'
import { findConstants } from './constants'
import { isEs5 } from './es5'
import { interopFor } from './interop'
import { lowerJsx } from './jsx'
import { componentsImportedByName, hideRequire, linkImports, linkRequires } from './link'
import { hiddenGlobals, rebase, withoutImportEquals } from './link'
import { prepare } from './prepare'
import { applyCompilerOptions, transformRulesFor } from './typescript'

const swc = once(() => require('@swc/core') as typeof import('@swc/core'))

export interface Transpiled extends Script {
  provided: Record<string, string>
  wasModule: boolean
  /** What was converted, once plugins have had their say. Set only if swc did it. */
  source?: Script
}

/** Turns any script into plain JavaScript, in the build's module format and syntax. */
export async function transpile(given: Script, job: Job): Promise<Transpiled> {
  const lowered = lowerJsx(given, job)
  const typed = applyCompilerOptions(lowered, job)
  const script = withoutImportEquals((await job.output.steps.rewrite?.(typed, job)) ?? typed, job)
  const parsed = parseScript(script, job.file)
  const { hasModuleSyntax, staticImports, staticExports, dynamicImports } = parsed.module
  const toCommonJS = job.output.format === 'cjs'
  const byName = toCommonJS ? componentsImportedByName(parsed) : new Set<string>()
  const hasStar = toCommonJS && staticExports.some(({ entries }) => entries.some(isStar))
  if (dynamicImports.length === 0 && !script.code.text.includes('require'))
    for (const { moduleRequest } of staticImports) job.imports.add(moduleRequest.value)

  // swc leaves calls of these names alone.
  const [ownRequire, nativeImport] = ['_ownRequire', '_nativeImport'].map((name) =>
    unusedName(name, script.code.text),
  )
  const { edits, values } = findConstants(script, job)
  const interop = toCommonJS && job.output.hasViteInterop ? interopFor(script, job) : undefined
  const allEdits = [
    ...edits,
    ...(interop?.edits ?? []),
    ...prepare(script, nativeImport, job),
    ...linkRequires(script, job),
  ]
  const { provided = {}, file } = script
  const finish = (done: Code) => {
    const code = rebase(done, file ?? job.file, job)
    return { code, lang: 'js', provided, file, wasModule: hasModuleSyntax } satisfies Script
  }
  if (job.settings.production && !hasModuleSyntax && allEdits.length === 0 && isPlain(script, parsed))
    return finish(script.code)
  const prepared = { ...script, code: edit(script.code, allEdits) }
  const restoreNames = (code: Code) => {
    const text = code.text.replaceAll(ownRequire, 'require').replaceAll(nativeImport, 'import')
    return finish({ ...code, text })
  }
  if (job.output.format === 'linked' && !needsSwc(script))
    return restoreNames(await runOxc(prepared, values, job))
  const converted = await runSwc(byName.size > 0 ? hideRequire(prepared, ownRequire, job) : prepared, job, {
    target: job.output.isForLinker ? 'es2020' : syntaxOf(job),
    isModule: hasModuleSyntax || dynamicImports.length > 0,
    // CommonJS that only uses `import()` stays in sloppy mode.
    module: toCommonJS
      ? {
          type: 'commonjs',
          strictMode: hasModuleSyntax,
          allowTopLevelThis: !hasModuleSyntax,
          ignoreDynamic: job.output.isForLinker,
        }
      : { type: 'es6' },
    transform:
      edits.length > 0 ? { optimizer: { simplify: false, globals: { vars: values, envs: [] } } } : {},
  })
  const hidden = toCommonJS ? hiddenGlobals(script, job) : []
  const linked = linkImports(converted, { byName, hasStar, hidden }, job)
  return { ...restoreNames(interop?.apply(linked) ?? linked), source: script }
}

/** swc and oxc differ on decorators, class fields and namespaces, and a build must mean what development means. */
function needsSwc({ code: { text }, lang }: Script): boolean {
  const mayHaveClass = /\bclass[\s{</]/.test(text)
  if (!isTypeScript(lang)) return mayHaveClass && text.includes('@')
  return mayHaveClass || /\b(?:namespace|module)[\s/]/.test(text)
}

/** Removes types and puts constants in, several times faster than swc. The linker does the rest. */
async function runOxc(script: Script, define: Record<string, string>, job: Job): Promise<Code> {
  const { code, lang } = script
  if (!isTypeScript(lang) && Object.keys(define).length === 0) return code
  const onlyRemoveTypeImports = transformRulesFor(script, job).verbatimModuleSyntax
  return transformWithOxc(code, job.file, {
    lang,
    sourceType: 'module',
    define,
    typescript: { onlyRemoveTypeImports },
  })
}

/** What Babel 6 leaves, and what vueify took without it. In development, conversion also evens out the layout. */
function isPlain({ code, lang, isGenerated }: Script, parsed: ParseResult): boolean {
  let isSoFar = !isTypeScript(lang) && !isGenerated && code.text.length < WORTH_A_THREAD
  if (isSoFar) walk(parsed.program, true, (node) => (isSoFar &&= isEs5(node, code.text)))
  return isSoFar
}

/** For an ES module that is known to need no care beyond its format and syntax. */
export function convertAsItIs(script: Script, job: Job): Promise<Code> {
  const module = { type: 'commonjs' } as const
  return runSwc(script, job, { target: syntaxOf(job), isModule: true, module, transform: {} })
}

const isStar = ({ importName }: { importName: { kind: string } }) => importName.kind === 'AllButDefault'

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

async function runSwc(script: Script, job: Job, pass: Pass): Promise<Code> {
  const { code, lang, isGenerated } = script
  const { transform, transformSync } = swc()
  if (pass.target === 'es5' && code.text.includes('${'))
    assertShallowScript({ code, lang }, job.file, SCRIPT_FOR_ES5)
  const typed = isTypeScript(lang)
  const options: SwcOptions = {
    swcrc: false,
    configFile: false,
    inputSourceMap: false,
    inlineSourcesContent: false,
    // White space only.
    minify: isGenerated && job.settings.production && !job.settings.sourceMap,
    isModule: pass.isModule,
    module: pass.module,
    jsc: {
      target: pass.target,
      parser: typed
        ? { syntax: 'typescript', tsx: lang === 'tsx', decorators: true }
        : { syntax: 'ecmascript', jsx: true, decorators: true, ...LENIENT_JAVASCRIPT },
      transform: {
        ...transformRulesFor(script, job),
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
    const [, line, indent = ''] = /(\d+) [|│].*\n\s+[:·] ( *)[\^─┬]/.exec(report) ?? []
    const position = line ? { line: Number(line), column: indent.length } : undefined
    throw CompileError.from(error, job.locate(code, position), reason)
  }
}

const LENIENT_JAVASCRIPT = {
  decoratorsBeforeExport: true,
  allowReturnOutsideFunction: true,
  explicitResourceManagement: true,
  importAttributes: true,
}
