// Parses components with Vue 3. To save time, the parse that splits a file into blocks is reused to compile
// it, unless a preprocessor has changed a block.
import type * as Sfc from '@vue/compiler-sfc'
import { CompileError, concat, slice, codeOfFile, type Code, type Script, type TextFile } from '../../base'
import type { Job } from '../../project'
import type { SfcBlock } from '../blocks/types'
import { blockAt, dialectOf, plainComponent, quotableName } from './shared'
import type { PreprocessedSfc } from './types'

export interface ParsedSfc {
  /** The text that the descriptor's positions are in. */
  code: Code
  descriptor: Sfc.SFCDescriptor
}

/** Vue's `NodeTypes.ROOT`. Before 3.4, a template's `ast` is an element, which cannot be compiled. */
export const ROOT_NODE = 0

/** The parses that can be reused, by the code of their template block. */
const firstParses = new WeakMap<Code, ParsedSfc>()

/** For Vue's `onWarn`, while it reads `code`. A job drops a warning that it has already, as from a second parse. */
export function warningHandler(code: Code, job: Job): (warning: Sfc.CompilerError) => void {
  return ({ message, loc }) => job.warn(message, job.locate(code, loc?.start.offset))
}

export function parseSfc(sfc: typeof Sfc, code: Code, job: Job): Sfc.SFCParseResult {
  return sfc.parse(code.text, {
    filename: quotableName(job.file),
    sourceMap: false,
    ignoreEmpty: false,
    templateParseOptions: { ...job.settings.compilerOptions, onWarn: warningHandler(code, job) },
  })
}

export function throwFirstError(errors: (string | Error)[], code: Code, job: Job): void {
  // Unlike Vue, we allow a component that has only styles, or nothing at all.
  const error = errors.find((candidate) => !String(candidate).includes('At least one <template>'))
  if (!error) return
  throw CompileError.from(error, job.locate(code, (error as Sfc.CompilerError).loc?.start.offset))
}

export function splitVue3Blocks(sfc: typeof Sfc, file: TextFile, job: Job): SfcBlock[] {
  // The parser takes any `lang` but a lower-case "html" for raw text, which ends at the first `</template>`.
  const text = file.text.replace(/<template\s[^<>]*?lang=["']?html/i, (tag) => tag.toLowerCase())
  const code = { ...codeOfFile(file), text }
  const { descriptor, errors } = parseSfc(sfc, code, job)
  // A custom compiler may still rewrite an invalid expression. If none does, compiling reports the error.
  const inMarkup = errors.filter(({ message }) => !message.startsWith('Error parsing JavaScript expression'))
  throwFirstError(inMarkup, code, job)

  const { template, script, scriptSetup, styles, customBlocks } = descriptor
  const blocks = [template, script, scriptSetup, ...styles, ...customBlocks].flatMap((block) =>
    block ? blockAt(file, block.type, block.attrs, block.loc.start.offset, block.loc.end.offset) : [],
  )
  const markup = blocks.find(({ tag }) => tag === 'template')
  if (markup && errors.length === 0 && hasTreeToCompile(template!, text)) {
    // Vue maps generated code to offset 0, so give that offset no origin.
    const withoutStart = concat([text[0], slice(code, 1)])
    firstParses.set(markup.code, { code: withoutStart, descriptor })
  }
  return blocks
}

/** False before Vue 3.4, and if the block has an attribute such as `v-pre`, which has affected the parse. */
function hasTreeToCompile({ ast, loc }: Sfc.SFCTemplateBlock, text: string): boolean {
  const startTag = text.slice(text.lastIndexOf('<template', loc.start.offset - 1), loc.start.offset)
  return ast?.type === ROOT_NODE && /^<template(?:\s+lang=["']?html["']?)?\s*>$/.test(startTag)
}

/**
 * The parse from splitting, if no preprocessor changed the template.
 * Returned only once, since compiling mutates it.
 */
export function takeFirstParse({ template }: PreprocessedSfc): ParsedSfc | undefined {
  if (!template) return undefined
  const first = firstParses.get(template.html)
  firstParses.delete(template.html)
  return first
}

/** The template and the scripts, for `compileScript`. */
export function parseParts(sfc: typeof Sfc, parts: PreprocessedSfc, job: Job): ParsedSfc {
  const first = takeFirstParse(parts)
  const { script, scriptSetup } = first?.descriptor ?? {}
  if (first && isReusable(script, parts.script) && isReusable(scriptSetup, parts.scriptSetup))
    return withPlainLanguages(first, parts)
  return parseAgain(sfc, plainComponent(parts), parts, job)
}

/**
 * Whether a parsed script is unchanged.
 * It must also start and end with a line break, as Vue adds none when moving code.
 */
function isReusable(block: Sfc.SFCScriptBlock | null | undefined, script: Script | undefined): boolean {
  if (!block || !script) return !block && !script
  return block.content === script.code.text && /^\r?\n/.test(block.content) && block.content.endsWith('\n')
}

/** A fresh parse, for when the first cannot be reused. */
export function parseAgain(sfc: typeof Sfc, code: Code, parts: PreprocessedSfc, job: Job): ParsedSfc {
  const { descriptor, errors } = parseSfc(sfc, code, job)
  throwFirstError(errors, code, job)
  return withPlainLanguages({ code, descriptor }, parts)
}

/** Vue knows fewer names for a language than we do, and wants the same one on both scripts. */
function withPlainLanguages(parsed: ParsedSfc, parts: PreprocessedSfc): ParsedSfc {
  const { script, scriptSetup, template } = parsed.descriptor
  for (const block of [script, scriptSetup]) if (block) block.lang = dialectOf(parts)
  if (template) template.lang = undefined
  return parsed
}
