// Applies the tsconfig options that change what code does, with TypeScript's own defaults.
import type { TransformConfig } from '@swc/core'
import { concat, edit, isTypeScript, literal, parseScript, walk, type Script } from '../../base'
import { tsconfigFor, type Job, type Tsconfig } from '../../project'

type CompilerOptions = Tsconfig['compilerOptions']

/** Without a tsconfig, assume legacy decorators, which Vue's class component libraries need. */
const WITHOUT_TSCONFIG: CompilerOptions = { experimentalDecorators: true }

function optionsFor({ file }: Script, job: Job): CompilerOptions {
  return tsconfigFor(file ?? job.file, job)?.compilerOptions ?? WITHOUT_TSCONFIG
}

/** swc's settings for a script. get-tsconfig has already filled in the options that others imply. */
export function transformRulesFor(script: Script, job: Job): TransformConfig {
  if (!isTypeScript(script.lang)) return { legacyDecorator: true }
  const options = optionsFor(script, job)
  const legacyDecorator = Boolean(options.experimentalDecorators) && !hasOnlyAccessors(script, job)
  return {
    legacyDecorator,
    decoratorVersion: legacyDecorator ? undefined : '2023-11',
    decoratorMetadata: legacyDecorator && Boolean(options.emitDecoratorMetadata),
    useDefineForClassFields:
      options.useDefineForClassFields ?? /^es(?:next|202[2-9]|20[3-9]\d)$/i.test(options.target ?? ''),
    verbatimModuleSyntax: Boolean(options.verbatimModuleSyntax || options.preserveValueImports),
  }
}

/**
 * Whether a script has `accessor` fields and no decorators.
 * swc converts those only in standard decorator mode.
 */
function hasOnlyAccessors(script: Script, job: Job): boolean {
  if (!/\baccessor\s/.test(script.code.text)) return false
  const types = new Set<string>()
  walk(parseScript(script, job.file).program, true, (node) => {
    types.add(node.type)
    return true
  })
  return types.has('AccessorProperty') && !types.has('Decorator')
}

/** Whether an import that is used only for its types still runs its module. */
function keepsUnusedImports(script: Script, job: Job): boolean {
  return (
    isTypeScript(script.lang) && /preserve|error/.test(optionsFor(script, job).importsNotUsedAsValues ?? '')
  )
}

/** Enough of an import statement to tell `import type A from` from `import type from`. */
const IMPORT_HEAD_LENGTH = 30

/**
 * Implements `alwaysStrict` and `importsNotUsedAsValues`,
 * which swc has no setting for, by editing the source.
 */
export function applyCompilerOptions(script: Script, job: Job): Script {
  if (!isTypeScript(script.lang) || script.isGenerated) return script
  const { hasModuleSyntax, staticImports } = parseScript(script, job.file).module
  const { strict, alwaysStrict = strict } = optionsFor(script, job)
  if (!hasModuleSyntax && alwaysStrict && !script.code.text.startsWith('#!'))
    return { ...script, code: concat(['"use strict";', script.code]) }
  if (!keepsUnusedImports(script, job)) return script
  const isTypeImport = (start: number) =>
    /^import\s+type\s+(?!from\b)/.test(script.code.text.slice(start, start + IMPORT_HEAD_LENGTH))
  const edits = staticImports
    .filter(({ start }) => !isTypeImport(start))
    .map(({ start, moduleRequest }) => ({
      start,
      end: start,
      text: `import ${literal(moduleRequest.value)}; `,
    }))
  return { ...script, code: edit(script.code, edits) }
}

/** Warns if the tsconfig asks for React's JSX. We compile all JSX for Vue, as Vite's Vue JSX plugin does. */
export function warnOfOtherJsx(script: Script, offset: number, job: Job): void {
  const { jsx = '', jsxFactory, jsxImportSource } = optionsFor(script, job)
  const isForVue = jsxImportSource === 'vue' || jsxFactory === 'h' || !/^react(?:$|-jsx)/.test(jsx)
  const reason = `This JSX is compiled for Vue, though the tsconfig has "jsx": "${jsx}".`
  if (!isForVue) job.warn(reason, job.locate(script.code, offset), reason)
}
