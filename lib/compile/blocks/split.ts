import { CompileError, positionAt, codeOfFile, type Place, type TextFile } from '../../base'
import type { Job } from '../../project'
import { vueFor } from '../vue'
import { measureDepth } from './template'
import type { SfcBlock } from './types'

interface ComponentBlocks {
  template?: SfcBlock
  script?: SfcBlock
  scriptSetup?: SfcBlock
  styles: SfcBlock[]
  custom: SfcBlock[]
  /** The place of the first block with the `vapor` attribute. */
  vapor?: Place
}

/** Parses a component into its top-level blocks. */
export function splitBlocks(file: TextFile, job: Job): ComponentBlocks {
  measureDepth(codeOfFile(file), 'component', job)
  const found = vueFor(job).split(file, job)
  if (found.length === 0) assertOnlyComments(file)

  const blocks: ComponentBlocks = { styles: [], custom: [] }
  for (const block of found.map(normalizeBlock)) {
    const { tag, attrs } = block
    if (tag === 'style') blocks.styles.push(block)
    else if (tag !== 'template' && tag !== 'script') blocks.custom.push(block)
    else if (tag === 'template' || !isEmptyScript(block)) {
      const slot = tag === 'script' && (attrs.setup || attrs.vapor) ? 'scriptSetup' : tag
      if (blocks[slot])
        throw new CompileError(`A component can have only one <${tag}> of this kind.`, block.place)
      blocks[slot] = block
      if (attrs.vapor) blocks.vapor ??= block.place
    }
  }
  const external = blocks.scriptSetup && [blocks.scriptSetup, blocks.script].find((block) => block?.attrs.src)
  if (external) throw new CompileError('Vue allows no src on or beside <script setup>.', external.place)
  return blocks
}

/**
 * Lower-cases the tag and attribute names of a standard block, and gives an empty attribute the value `true`.
 */
function normalizeBlock(block: SfcBlock): SfcBlock {
  const isStandard = /^(?:template|script|style)$/i.test(block.tag)
  const normalizeName = (name: string) => (isStandard ? name.toLowerCase() : name)
  const attrs = Object.entries(block.attrs).map(([name, value]) => [normalizeName(name), value || true])
  return { ...block, tag: normalizeName(block.tag), attrs: Object.fromEntries(attrs) }
}

function isEmptyScript({ attrs, code }: SfcBlock): boolean {
  return attrs.src === undefined && !attrs.vapor && !code.text.trim()
}

/** An empty file is an empty component, but text without any block is some other kind of file. */
function assertOnlyComments(file: TextFile): void {
  const offset = file.text
    .replace(/<!--[^]*?(?:-->|$)/g, (comment) => ' '.repeat(comment.length))
    .search(/\S/)
  const reason = 'This is not a Vue component: it has no <template>, <script> or <style> block.'
  if (offset >= 0) throw new CompileError(reason, { file, ...positionAt(file.text, offset) })
}
