// Turns a script into plain JavaScript. Every script gets the same edits, and then one compiler: swc for
// CommonJS and for precompiled ES modules, and oxc for the format `linked`.
import type { Options as SwcOptions } from '@swc/core'
import type { ParseResult } from 'oxc-parser'
import { edit, isTypeScript, parseScript, transformWithOxc, unusedName, walk } from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { syntaxOf } from '../vue'
import { findConstants } from './constants'
import { isEs5 } from './es5'
import { interopFor } from './interop'
import { lowerJsx } from './jsx'
import {
  componentsImportedByName,
  hideRequire,
  linkImports,
  linkRequires,
  rebaseRequests,
  shadowedGlobals,
  withoutImportEquals,
} from './link'
import { prepare } from './prepare'
import { mentionsRequire } from './requires'
import { LONG_SCRIPT, runSwc } from './swc'
import { applyCompilerOptions, transformRulesFor } from './typescript'

export interface Transpiled extends Script {
  provided: Record<string, string>
  wasModule: boolean
  /** The script that swc converted, after the caller's `rewrite` step. Undefined if swc did not run. */
  source?: Script
}

/** The code for each placeholder variable that stands for a constant. */
type ConstantValues = Record<string, string>

/** Compiles a script to the build's module format and syntax. */
export async function transpile(input: Script, job: Job): Promise<Transpiled> {
  const { format, hasViteInterop, steps } = job.output
  const lowered = applyCompilerOptions(lowerJsx(input, job), job)
  const script = withoutImportEquals((await steps.rewrite?.(lowered, job)) ?? lowered, job)
  const {
    provided = {},
    file,
    code: { text },
  } = script
  const parsed = parseScript(script, job.file)
  const { hasModuleSyntax, staticImports, dynamicImports } = parsed.module
  if (dynamicImports.length === 0 && !mentionsRequire(text))
    for (const { moduleRequest } of staticImports) job.imports.add(moduleRequest.value)

  // Temporary names for the `require` and `import()` calls that the conversion must leave alone.
  const ownRequire = unusedName('_ownRequire', text)
  const nativeImport = unusedName('_nativeImport', text)
  const constants = findConstants(script, job)
  const interop = format === 'cjs' && hasViteInterop ? interopFor(script, job) : undefined
  const edits = [
    ...constants.edits,
    ...(interop?.edits ?? []),
    ...prepare(script, nativeImport, job),
    ...linkRequires(script, job),
  ]
  const finish = (compiled: Code): Transpiled => {
    const restored = compiled.text.replaceAll(ownRequire, 'require').replaceAll(nativeImport, 'import')
    const code = rebaseRequests({ ...compiled, text: restored }, file ?? job.file, job)
    return { code, lang: 'js', provided, file, wasModule: hasModuleSyntax }
  }

  // In production an ES5 script stays as written, as under vueify. In development, swc also formats it.
  if (job.settings.production && edits.length === 0 && isShortEs5(script, parsed)) return finish(script.code)

  const edited = { ...script, code: edit(script.code, edits) }
  if (format === 'linked' && !needsSwc(script)) return finish(await runOxc(edited, constants.values, job))

  const convert = (source: Script) => runSwc(source, job, swcPassFor(parsed, constants.values, job))
  if (format !== 'cjs') return { ...finish(await convert(edited)), source: script }

  const byName = componentsImportedByName(parsed)
  const converted = await convert(byName.size > 0 ? hideRequire(edited, ownRequire, job) : edited)
  const fixes = { byName, hasStar: hasExportStar(parsed), shadowed: shadowedGlobals(script, job) }
  const linked = linkImports(converted, fixes, job)
  return { ...finish(interop?.apply(linked) ?? linked), source: script }
}

function swcPassFor({ module: record }: ParseResult, constants: ConstantValues, job: Job) {
  const { hasModuleSyntax, dynamicImports } = record
  const { format, isForLinker, keepsDynamicImports } = job.output
  // CommonJS that only uses `import()` stays in sloppy mode.
  const module: SwcOptions['module'] =
    format === 'cjs'
      ? {
          type: 'commonjs',
          strictMode: hasModuleSyntax,
          allowTopLevelThis: !hasModuleSyntax,
          ignoreDynamic: isForLinker || keepsDynamicImports,
        }
      : { type: 'es6' }
  const hasConstants = Object.keys(constants).length > 0
  return {
    target: isForLinker ? 'es2020' : syntaxOf(job),
    isModule: hasModuleSyntax || dynamicImports.length > 0,
    module,
    transform: hasConstants ? { optimizer: { simplify: false, globals: { vars: constants, envs: [] } } } : {},
  }
}

function hasExportStar({ module }: ParseResult): boolean {
  const entries = module.staticExports.flatMap((statement) => statement.entries)
  return entries.some(({ importName }) => String(importName.kind) === 'AllButDefault')
}

/**
 * Whether the user's script is ES5 CommonJS, such as Babel 6 leaves.
 * A long one is not checked, since that is slow.
 */
function isShortEs5({ code, lang, isGenerated }: Script, parsed: ParseResult): boolean {
  if (parsed.module.hasModuleSyntax || isTypeScript(lang) || isGenerated) return false
  if (code.text.length >= LONG_SCRIPT) return false
  let isAllEs5 = true
  walk(parsed.program, true, (node) => {
    isAllEs5 &&= isEs5(node, code.text)
    return isAllEs5
  })
  return isAllEs5
}

/**
 * Whether a script may have decorators, TypeScript class fields or namespaces. oxc and swc compile those
 * differently, and a production build must behave like the development one, which always uses swc.
 */
function needsSwc({ code: { text }, lang }: Script): boolean {
  const mayHaveClass = /\bclass[\s{</]/.test(text)
  if (!isTypeScript(lang)) return mayHaveClass && text.includes('@')
  return mayHaveClass || /\b(?:namespace|module)[\s/]/.test(text)
}

/** Removes types and substitutes constants. Rolldown lowers the syntax later. */
async function runOxc(script: Script, constants: ConstantValues, job: Job): Promise<Code> {
  const { code, lang } = script
  if (!isTypeScript(lang) && Object.keys(constants).length === 0) return code
  const onlyRemoveTypeImports = transformRulesFor(script, job).verbatimModuleSyntax
  return transformWithOxc(code, job.file, {
    lang,
    sourceType: 'module',
    define: constants,
    typescript: { onlyRemoveTypeImports },
  })
}

/** Converts an ES module to CommonJS without any checks or edits. For code that is known to need none. */
export function convertToCommonJsUnchecked(script: Script, job: Job): Promise<Code> {
  const module = { type: 'commonjs' } as const
  return runSwc(script, job, { target: syntaxOf(job), isModule: true, module, transform: {} })
}

/** Removes types and nothing else, for a Babel or a plugin that may not know TypeScript. */
export async function stripTypes(script: Script, job: Job): Promise<Script> {
  if (!isTypeScript(script.lang)) return script
  // Throws for a syntax error, with a better place than swc would give.
  parseScript(script, job.file)
  const code = await runSwc(script, job, {
    target: 'esnext',
    isModule: 'unknown',
    module: { type: 'es6' },
    transform: { react: { runtime: 'preserve' } },
  })
  return { ...script, code, lang: 'jsx' }
}
