// Finds the rules in SCSS text that load other files.
import type { AtRule, ChildNode } from 'postcss'
import valueParser from 'postcss-value-parser'
import { requireWithPostcss } from '../project'
import { isRemote } from '../base'

/** An `@import`, `@use`, `@forward` or `@charset` in SCSS text. */
export interface LoadRule {
  name: 'import' | 'use' | 'forward' | 'charset'
  start: number
  /** After the semicolon, if there is one. */
  end: number
  /** Inside another rule. */
  nested: boolean
  /** Whether CSS may come before it, or around it. */
  followsCss: boolean
  requests: string[]
  /** What follows the last request: `as x with (…)`, or a media query. */
  tail: string
  /** Whether this is a plain CSS import, which Sass leaves in its output. */
  isCss: boolean
}

export interface ScssOutline {
  rules: LoadRule[]
  /** Whether other text may follow without a semicolon. */
  isTerminated: boolean
  /** Whether the text itself may emit CSS, not counting the files that it loads. */
  hasCss: boolean
}

/** Throws for text that is not SCSS. */
export function outlineScss(text: string): ScssOutline {
  const { parse } = requireWithPostcss<typeof import('postcss-scss')>('postcss-scss')
  const root = parse(text, { map: false })
  const rules: LoadRule[] = []
  root.walkAtRules(/^(?:import|use|forward|charset)$/, (rule) => {
    rules.push(toLoadRule(rule))
  })
  const last = root.nodes.findLast((node) => node.type !== 'comment')
  const endsInBlock = !last || ('nodes' in last && last.nodes !== undefined)
  const hasCss = root.nodes.some(
    (node) => mayBeCss(node) && !(node.type === 'atrule' && node.name === 'import'),
  )
  return { rules, hasCss, isTerminated: endsInBlock || Boolean(root.raws.semicolon) }
}

function mayBeCss(node: ChildNode): boolean {
  if (node.type === 'atrule') return !/^(?:use|forward|mixin|function|charset)$/.test(node.name)
  return node.type === 'rule' || (node.type === 'comment' && !node.raws.inline)
}

function toLoadRule(rule: AtRule): LoadRule {
  const requests: string[] = []
  let tail = ''
  let hasUrl = false
  for (const node of valueParser(rule.params).nodes) {
    if (node.type === 'string') requests.push(node.value)
    else if (node.type === 'function' && node.value === 'url') {
      requests.push(node.nodes[0]?.value ?? '')
      hasUrl = true
    } else if (node.type === 'word' || node.type === 'function') {
      tail = rule.params.slice(node.sourceIndex)
      break
    }
  }
  const name = rule.name as LoadRule['name']
  const isCss =
    name === 'import' &&
    (hasUrl || tail !== '' || requests.some((url) => url.endsWith('.css') || isRemote(url)))
  const { start, end } = rule.source!
  const nested = rule.parent?.type !== 'root'
  const siblings = rule.parent?.nodes ?? []
  const followsCss = nested || siblings.slice(0, siblings.indexOf(rule)).some(mayBeCss)
  return { name, start: start!.offset, end: end!.offset, nested, followsCss, requests, tail, isCss }
}
