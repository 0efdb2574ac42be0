// Minifies Vue 1 templates exactly as html-minifier 1.5 did in vueify 8, because layouts depend on the white
// space that it left. Later versions of that package treat more tags as inline.
import { defaultTreeAdapter as tree, type DefaultTreeAdapterTypes as Html } from 'parse5'
import type { HtmlMinifierOptions } from '../../project'

const tags = (names: string): Set<string> => new Set(names.split(' '))

/** Tags that keep the white space both around them and just inside them. */
const TEXT_LEVEL = tags(
  'a abbr acronym b big del em font i ins kbd mark s samp small span strike strong sub sup time tt u var',
)
/** Tags that keep the white space around them, and lose it just inside them. */
const INLINE_BOX = tags('bdi bdo button cite code dfn img input math q rt rp svg')
const PREFORMATTED = tags('pre textarea script style')

/** What stands between two texts: a start tag, an end tag, or a comment that was kept. */
interface Boundary {
  kind: 'start' | 'end' | 'comment'
  tag?: string
  level: 'text' | 'box' | 'block'
}

const keepsSpaceBefore = ({ kind, level }: Boundary): boolean =>
  level === 'text' || (level === 'box' && kind === 'start')

type Item = Html.TextNode | Boundary

const isText = (item: Item): item is Html.TextNode => 'value' in item

export function childrenOf(parent: Html.ParentNode): Html.ChildNode[] {
  return 'content' in parent ? parent.content.childNodes : parent.childNodes
}

export function minifyHtml(root: Html.DocumentFragment, options: HtmlMinifierOptions): void {
  if (options.removeComments !== false) removeComments(root)
  if (options.collapseWhitespace !== false) collapseWhitespace(itemsIn(root), options)
}

function removeComments(parent: Html.ParentNode): void {
  const children = childrenOf(parent)
  for (const node of children.splice(0)) {
    if (tree.isElementNode(node)) removeComments(node)
    const previous = children.at(-1)
    if (tree.isTextNode(node) && previous && tree.isTextNode(previous)) previous.value += node.value
    else if (!tree.isCommentNode(node) || isKeptComment(node.data)) children.push(node)
  }
}

/** `<!--! … -->`, and Internet Explorer's conditional comments. */
function isKeptComment(comment: string): boolean {
  return /^!|^\[if\s|\[endif\]$/.test(comment)
}

function levelOf(tagName: string): Boundary['level'] {
  if (TEXT_LEVEL.has(tagName)) return 'text'
  return INLINE_BOX.has(tagName) ? 'box' : 'block'
}

/** Texts and the boundaries between them, in the order in which they are written. */
function itemsIn(parent: Html.ParentNode): Item[] {
  return childrenOf(parent).flatMap((node): Item[] => {
    if (tree.isTextNode(node)) return [node]
    if (!tree.isElementNode(node)) return [{ kind: 'comment', level: 'text' }]
    const { tagName } = node
    const level = levelOf(tagName)
    const content = PREFORMATTED.has(tagName) ? [] : itemsIn(node)
    return [{ kind: 'start', level }, ...content, { kind: 'end', level, tag: tagName }]
  })
}

function collapseWhitespace(items: Item[], options: HtmlMinifierOptions): void {
  // Whether the line so far ends in something that a space would separate from the next word.
  let endsInWord = false
  for (const [index, item] of items.entries()) {
    const previous: Item | undefined = items[index - 1]
    if (!isText(item)) {
      if (item.level === 'block' || (item.level === 'box' && item.kind === 'start')) endsInWord = false
      else if (item.kind === 'end' && isEmptyElement(item, previous)) endsInWord = true
      continue
    }
    const [left, right] = [previous, items[index + 1]] as (Boundary | undefined)[]
    const keepsLeft = left?.level === 'text' ? endsInWord : left?.level === 'box' && left.kind === 'end'
    const keepsRight = right !== undefined && keepsSpaceBefore(right)
    const [, before, words, after] = /^([ \t\n\r]*)([^]*[^ \t\n\r]|)([^]*)$/.exec(item.value)!
    item.value = words
      ? shorten(before, keepsLeft, options) +
        words.replace(/[ \t\n\r]+/g, ' ') +
        shorten(after, keepsRight, options)
      : shorten(before, keepsLeft && keepsRight, options)
    if (item.value) endsInWord = !/[ \n]$/.test(item.value)
    else if (!keepsRight) trimInsideEndTags(items, index)
  }
}

function isEmptyElement({ tag }: Boundary, previous: Item | undefined): boolean {
  const isVoid = tag === 'img' || tag === 'input'
  return !isVoid && previous !== undefined && !isText(previous) && previous.kind === 'start'
}

/** Trims the text before the end tags that precede `from`. In `<b>a </b> <p>`, both spaces are removed. */
function trimInsideEndTags(items: Item[], from: number): void {
  for (let index = from - 1; index >= 0; index--) {
    const item = items[index]
    if (isText(item)) item.value = item.value.replace(/ $/, '')
    if (isText(item) ? item.value : item.kind !== 'end') return
  }
}

/** What remains of the white space at one end of a text. */
function shorten(space: string, isSignificant: boolean, options: HtmlMinifierOptions): string {
  if (options.preserveLineBreaks && space.includes('\n')) return '\n'
  return space && (isSignificant || options.conservativeCollapse) ? ' ' : ''
}
