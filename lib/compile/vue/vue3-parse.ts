// Vue 3's parser. The parse that splits a file also serves to compile it, wherever that gives the same result.
import type * as Sfc from '@vue/compiler-sfc'
import { CompileError, concat, slice, whole, type Code, type Script, type TextFile } from '../../base'
import type { Job } from '../../project'
import type { Block } from '../blocks/block'
import { blockAt, dialectOf, plainComponent, quotableName } from './shared'
import type { Parts } from './types'

export interface Parsed {
  /** The text that the descriptor's positions are in. */
  code: Code
  descriptor: Sfc.SFCDescriptor
}

/** By the code of the template block. */
const firstParses = new WeakMap<Code, Parsed>()

export function parse(sfc: typeof Sfc, text: string, job: Job): Sfc.SFCParseResult {
  return sfc.parse(text, {
    filename: quotableName(job.file),
    sourceMap: false,
    ignoreEmpty: false,
    templateParseOptions: { ...job.settings.compilerOptions },
  })
}

export function throwFirst(errors: (string | Error)[], code: Code, job: Job): void {
  // A component with only styles, or with nothing at all, is fine by us.
  const error = errors.find((candidate) => !String(candidate).includes('At least one <template>'))
  if (!error) return
  throw CompileError.from(error, job.locate(code, (error as Sfc.CompilerError).loc?.start.offset))
}

export function split(sfc: typeof Sfc, file: TextFile, job: Job): Block[] {
  // The parser takes any `lang` but a lower-case "html" for raw text, which ends at the first `</template>`.
  const text = file.text.replace(/<template\s[^<>]*?lang=["']?html/i, (tag) => tag.toLowerCase())
  const code = { ...whole(file), text }
  const { descriptor, errors } = parse(sfc, text, job)
  // A custom compiler may yet mend an expression. If not, compiling reports it.
  const inMarkup = errors.filter(({ message }) => !message.startsWith('Error parsing JavaScript expression'))
  throwFirst(inMarkup, code, job)

  const { template, script, scriptSetup, styles, customBlocks } = descriptor
  const blocks = [template, script, scriptSetup, ...styles, ...customBlocks].flatMap((block) =>
    block ? blockAt(file, block.type, block.attrs, block.loc.start.offset, block.loc.end.offset) : [],
  )
  const markup = blocks.find(({ tag }) => tag === 'template')
  if (markup && errors.length === 0 && hasTreeToCompile(template!, text)) {
    // Vue gives the start of the file as the origin of code that has none.
    const withoutStart = concat([text[0], slice(code, 1)])
    firstParses.set(markup.code, { code: withoutStart, descriptor })
  }
  return blocks
}

/** Not before Vue 3.4. Nor with an attribute such as `v-pre` on the block, which the parser would have obeyed. */
function hasTreeToCompile({ ast, loc }: Sfc.SFCTemplateBlock, text: string): boolean {
  const startTag = text.slice(text.lastIndexOf('<template', loc.start.offset - 1), loc.start.offset)
  return ast?.type === 0 && /^<template(?:\s+lang=["']?html["']?)?\s*>$/.test(startTag)
}

/** The file's own parse, if the template is still as it was written. Compiling changes the tree, so it is given once. */
export function takeFirstParse({ template }: Parts): Parsed | undefined {
  if (!template) return undefined
  const first = firstParses.get(template.html)
  firstParses.delete(template.html)
  return first
}

/** The template and the scripts, for `compileScript`. */
export function parseParts(sfc: typeof Sfc, parts: Parts, job: Job): Parsed {
  const first = takeFirstParse(parts)
  const { script, scriptSetup } = first?.descriptor ?? {}
  if (first && canStandFor(script, parts.script) && canStandFor(scriptSetup, parts.scriptSetup))
    return withPlainLanguages(first, parts)
  return parseAgain(sfc, plainComponent(parts), parts, job)
}

/** Vue moves statements with no separator of its own, so a script must start and end with a line break. */
function canStandFor(block: Sfc.SFCScriptBlock | null | undefined, script: Script | undefined): boolean {
  if (!block || !script) return !block && !script
  return block.content === script.code.text && /^\r?\n/.test(block.content) && block.content.endsWith('\n')
}

export function parseAgain(sfc: typeof Sfc, code: Code, parts: Parts, job: Job): Parsed {
  const { descriptor, errors } = parse(sfc, code.text, job)
  throwFirst(errors, code, job)
  return withPlainLanguages({ code, descriptor }, parts)
}

/** Vue knows fewer names for a language than we do, and wants the same one on both scripts. */
function withPlainLanguages(parsed: Parsed, parts: Parts): Parsed {
  const { script, scriptSetup, template } = parsed.descriptor
  for (const block of [script, scriptSetup]) if (block) block.lang = dialectOf(parts)
  if (template) template.lang = undefined
  return parsed
}
