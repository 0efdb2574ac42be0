import { CompileError, positionAt, whole, type Place, type TextFile } from '../../base'
import type { Job } from '../../project'
import { vueFor } from '../vue'
import type { Block } from './block'
import { measureDepth } from './template'

export interface Blocks {
  template?: Block
  script?: Block
  scriptSetup?: Block
  styles: Block[]
  custom: Block[]
  /** The block that asks for Vapor mode. */
  vapor?: Place
}

export function splitBlocks(file: TextFile, job: Job): Blocks {
  measureDepth(whole(file), 'component', job)
  const found = vueFor(job).split(file, job)
  if (found.length === 0) assertOnlyComments(file)

  const blocks: Blocks = { styles: [], custom: [] }
  for (const { tag: writtenTag, attrs: writtenAttrs, ...rest } of found) {
    const tag = /^(?:template|script|style)$/i.test(writtenTag) ? writtenTag.toLowerCase() : writtenTag
    const isOurs = tag === 'template' || tag === 'script' || tag === 'style'
    const spell = (name: string) => (isOurs ? name.toLowerCase() : name)
    const attrs = Object.entries(writtenAttrs).map(([name, value]) => [spell(name), value || true])
    const block: Block = { ...rest, tag, attrs: Object.fromEntries(attrs) as Block['attrs'] }
    if (!isOurs) blocks.custom.push(block)
    else if (tag === 'style') blocks.styles.push(block)
    else if (
      block.attrs.src !== undefined ||
      block.attrs.vapor ||
      block.code.text.trim() ||
      tag === 'template'
    ) {
      const slot = tag === 'script' && (block.attrs.setup || block.attrs.vapor) ? 'scriptSetup' : tag
      if (blocks[slot])
        throw new CompileError(`A component can have only one <${tag}> of this kind.`, block.place)
      blocks[slot] = block
      if (block.attrs.vapor) blocks.vapor ??= block.place
    }
  }
  const external = blocks.scriptSetup && [blocks.scriptSetup, blocks.script].find((block) => block?.attrs.src)
  if (external) throw new CompileError('Vue allows no src on or beside <script setup>.', external.place)
  return blocks
}

/** An empty file is an empty component, but text without any block is some other kind of file. */
function assertOnlyComments(file: TextFile): void {
  const offset = file.text
    .replace(/<!--[^]*?(?:-->|$)/g, (comment) => ' '.repeat(comment.length))
    .search(/\S/)
  const reason = 'This is not a Vue component: it has no <template>, <script> or <style> block.'
  if (offset >= 0) throw new CompileError(reason, { file, ...positionAt(file.text, offset) })
}
