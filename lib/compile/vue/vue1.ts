// Vue 1 compiles in the page, so a template becomes the `template` option.
import { parse, type CompilerError } from '@vue/compiler-sfc'
import { parseFragment } from 'parse5'
import { CompileError, dedent, positionAt, type TextFile } from '../../base'
import type { Job } from '../../project'
import type { SfcBlock } from '../blocks/types'
import { requireRuntime } from '../emit/runtime'
import { tooNewForVue1, warnOfIgnoredOptions } from './errors'
import { scopePlugin } from './scope-plugin'
import { blockAt } from './shared'
import type { CompiledSfc, PreprocessedSfc, VueCompiler } from './types'
import { compileVue1Template } from './vue1-template'

/** Vue 1 warns of any attribute on a component with several roots, unless its name starts like this. */
const scopeAttribute = (id: string): string => `_v-${id}`

/** The attributes of blocks that came with later versions, and the first version to have each. */
const LATER_ATTRIBUTES = [
  { tag: 'script', attribute: 'setup', since: '2.7' },
  { tag: 'script', attribute: 'vapor', since: '3.6' },
  { tag: 'template', attribute: 'vapor', since: '3.6' },
  { tag: 'template', attribute: 'functional', since: '2.5' },
  { tag: 'template', attribute: 'comments', since: '2.4' },
  { tag: 'style', attribute: 'module', since: '2.1' },
]

export const vue1: VueCompiler = {
  defaults: { syntax: 'es5', styleOrder: 'parent-first' },
  // As in vueify 8. A prop without a type would otherwise be the empty string, which is falsy.
  mirrorsBareAttributes: true,
  featureFlags: {},
  adapter: (_purpose, job) => `${requireRuntime('vue1/hot', job)}.create()`,
  browserBuild: () => undefined,
  split,
  compile,

  applyStyle(sheet, { id, scoped }) {
    sheet.root.walk((node) => {
      if (node.type === 'decl' && /^[^"']*\bv-bind\s*\(/.test(node.value))
        throw tooNewForVue1('v-bind() in CSS', '2.7', sheet.locate(node))
      const pseudo = scoped && node.type === 'rule' && /:(?::v-)?(?:slotted|global)(?=\()/.exec(node.selector)
      if (pseudo) throw tooNewForVue1(`${pseudo[0]}()`, '3', sheet.locate(node))
    })
    if (scoped) sheet.runSync([scopePlugin(scopeAttribute(id))])
    return []
  },

  compileJsx({ code }, { start }, job) {
    throw tooNewForVue1('JSX', '2.1', job.locate(code, start))
  },
}

/** The parser's errors that mean that the blocks themselves are malformed. */
const BREAKS_BLOCKS = /only one|missing end tag|EOF/

/** Finds the blocks with Vue 3's parser, ignoring its errors about the markup inside them. */
function split(file: TextFile): SfcBlock[] {
  const { descriptor, errors } = parse(withoutVoidBlocks(file.text), {
    sourceMap: false,
    // Turn off interpolation: to Vue 1 a template is plain HTML, where `{{` need not be closed.
    templateParseOptions: { prefixIdentifiers: false, delimiters: ['\0', '\0'] },
  })
  const { template, script, scriptSetup, styles, customBlocks } = descriptor
  const found = [template, script, scriptSetup, ...styles, ...customBlocks].flatMap((block) => block ?? [])
  for (const { message, loc } of errors as CompilerError[]) {
    const offset = loc?.start.offset
    if (offset === undefined || !BREAKS_BLOCKS.test(message)) continue
    const isInBlock = found.some((block) => block.loc.start.offset <= offset && offset < block.loc.end.offset)
    if (!isInBlock) throw new CompileError(message, { file, ...positionAt(file.text, offset) })
  }
  return found.map(({ type, attrs, loc }) => {
    const block = blockAt(file, type, attrs, loc.start.offset, loc.end.offset)
    assertSupported(block)
    // Dedent as vueify 8 did. The difference shows in template literals, and custom compilers rely on it.
    return type === 'script' || attrs.lang ? { ...block, code: dedent(block.code) } : block
  })
}

const VOID_TAG = /^(?:area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr)$/

/**
 * Blanks a top-level <link> or <br>. vueify 8 ignored those,
 * but Vue's parser reads the rest of the file as their content.
 */
function withoutVoidBlocks(source: string): string {
  let text = source
  for (const { nodeName, sourceCodeLocation } of parseFragment(source, { sourceCodeLocationInfo: true })
    .childNodes) {
    if (!VOID_TAG.test(nodeName) || !sourceCodeLocation) continue
    const { startOffset, endOffset } = sourceCodeLocation
    text = text.slice(0, startOffset) + ' '.repeat(endOffset - startOffset) + text.slice(endOffset)
  }
  return text
}

function assertSupported({ tag, attrs, place }: SfcBlock): void {
  const later = LATER_ATTRIBUTES.find((entry) => entry.tag === tag && entry.attribute in attrs)
  if (later) throw tooNewForVue1(`<${tag} ${later.attribute}>`, later.since, place)
}

function compile(parts: PreprocessedSfc, job: Job): CompiledSfc {
  if (job.settings.target === 'server') throw tooNewForVue1('Server rendering', '2.1', job.file)
  if (parts.isCustomElement) throw tooNewForVue1('A custom element', '3', job.file)
  warnOfIgnoredOptions(Object.keys(job.settings.compilerOptions ?? {}), '1', job)

  const scope = parts.scoped ? scopeAttribute(parts.id) : undefined
  const template = parts.template && compileVue1Template(parts.template.html, scope, job)
  return { script: parts.script, renderNames: [], extras: [], options: template ? { template } : {} }
}
