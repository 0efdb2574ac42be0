import type { AtRule, Container, Node, Plugin, Rule } from 'postcss'
import type { Selector } from 'postcss-selector-parser'
import { once } from '../../base'

const parser = once(() => require('postcss-selector-parser') as typeof import('postcss-selector-parser'))

/**
 * Selectors of only tags, classes, ids and plain combinators.
 * These need no parser: the attribute goes at the end.
 */
const SIMPLE_SELECTORS = /^[.#]?[\w-]+(?:(?:[.#]|(?:\s*[>+~]\s*|,\s*|\s+)[.#]?)[\w-]+)*$/

/** Scoped CSS as vueify wrote it for Vue 1 to 2.6, with the deep selectors that vue-loader added. */
export function scopePlugin(attribute: string): Plugin {
  const scope = once(() => parser()((all) => all.each((selector) => scopeSelector(selector, attribute))))
  return {
    postcssPlugin: 'vueify-next-scope',
    Once(root) {
      root.walkRules((rule) => {
        if (!needsScope(rule)) return
        rule.selector = SIMPLE_SELECTORS.test(rule.selector)
          ? rule.selector.replace(/,|$/g, `[${attribute}]$&`)
          : scope().processSync(rule)
      })
    },
  }
}

/** False for a keyframe step, and for a nested rule, whose parent rule has the scope. */
function needsScope(rule: Rule): boolean {
  for (let parent: Node | undefined = rule.parent as Container; parent; parent = parent.parent) {
    if (parent.type === 'rule') return false
    if (parent.type === 'atrule' && /keyframes$/i.test((parent as AtRule).name)) return false
  }
  return true
}

/** With the attribute `s`: `.a .b:hover` becomes `.a .b[s]:hover`, and `.a >>> .b` becomes `.a[s] .b`. */
function scopeSelector(selector: Selector, name: string): void {
  const deep = selector.nodes.find(({ type, value }) =>
    type === 'combinator'
      ? /^(?:>>>|\/deep\/)$/.test(value.trim())
      : type === 'pseudo' && /^(?:::v-deep|:deep)$/.test(value),
  )
  const before = deep ? selector.nodes.slice(0, selector.index(deep)) : selector.nodes
  const last = before.findLast(({ type }) => type !== 'combinator')
  // The attribute joins the last compound selector, ahead of its pseudo-classes and pseudo-elements.
  const compound = before.slice(
    before.findLastIndex((node, index) => node.type === 'combinator' && index < before.indexOf(last!)) + 1,
  )
  const anchor = compound.findLast(({ type }) => type !== 'pseudo' && type !== 'combinator')
  const attribute = parser().attribute({ attribute: name, value: undefined, raws: {} })
  if (anchor) {
    anchor.spaces.after = ''
    selector.insertAfter(anchor, attribute)
  } else {
    const first = compound[0] ?? selector.first
    attribute.spaces.before = first.spaces.before
    first.spaces.before = ''
    selector.insertBefore(first, attribute)
  }
  if (!deep) return
  // Replace the deep selector with a descendant combinator, and with the argument of `:deep()` if it has one.
  const inner = deep.type === 'pseudo' ? (deep.nodes[0]?.nodes ?? []) : []
  const hasCombinator =
    deep.prev()?.type === 'combinator' || (deep.next()?.type === 'combinator' && inner.length === 0)
  const space = hasCombinator ? [] : [parser().combinator({ value: ' ' })]
  deep.replaceWith(...space, ...inner)
}
