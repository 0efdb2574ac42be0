import { defaultTreeAdapter as tree, html as spec, parseFragment, serialize } from 'parse5'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { dedent, generatedCode, isObject, type Code } from '../../base'
import type { Job } from '../../project'
import { rewriteAttribute } from '../assets'
import { tooNewForVue1 } from './errors'
import { childrenOf, minifyHtml } from './vue1-minify'

/** Vue 1 parses a template that starts with one of these inside an <svg>. */
const SVG_ROOT = /^(?:g|defs|symbol|use|image|text|circle|ellipse|line|path|polygon|polyline|rect)$/

/** Attributes that Vue 1 lacks, and the first version to have each. */
const LATER_ATTRIBUTES = [
  { pattern: /^(?:v-slot(?::|$)|#.)/, since: '2.6' },
  { pattern: /^slot-scope$/, since: '2.5' },
  { pattern: /^v-else-if$/, since: '2.1' },
]

/** The HTML for the `template` option. `scope` is the attribute that scoped styles select. */
export function compileVue1Template(html: Code, scope: string | undefined, job: Job): string {
  const { assets, production, htmlMinifier } = job.settings
  const root = parse(html.text)
  const elements = elementsIn(root)
  const uncompiled = new Set(elements.filter(hasVPre).flatMap(elementsIn))
  for (const element of elements) {
    for (const attribute of element.attrs) {
      const name = attribute.prefix ? `${attribute.prefix}:${attribute.name}` : attribute.name
      const at = () => job.locate(html, element.sourceCodeLocation?.attrs?.[name]?.startOffset)
      const later = LATER_ATTRIBUTES.find(({ pattern }) => pattern.test(name))
      if (later && !uncompiled.has(element)) throw tooNewForVue1(`"${name}"`, later.since, at())
      if (assets && !attribute.value.includes('{{'))
        attribute.value = rewriteAttribute(element.tagName, name, attribute.value, at, job)
    }
    // A new array, because parse5 shares one between the copies that it makes of a misnested element.
    if (scope && element.tagName !== 'template')
      element.attrs = [...element.attrs, { name: scope, value: '' }]
  }
  // As in vueify 8, dedent after printing, so that the first line of a <pre> keeps its indentation.
  const template = dedent(generatedCode(print(root))).text
  if (!production || htmlMinifier === false) return template

  const minified = parse(template)
  minifyHtml(minified, isObject(htmlMinifier) ? htmlMinifier : {})
  // Vue would take a leading "#" for the id of an element that holds the template.
  return print(minified).replace(/^#/, '&#35;')
}

function hasVPre({ attrs }: Html.Element): boolean {
  return attrs.some(({ name }) => name === 'v-pre')
}

function print(root: Html.DocumentFragment): string {
  elementsIn(root).forEach(keepFirstLineBreak)
  return serialize(root)
}

function parse(text: string): Html.DocumentFragment {
  const options = { sourceCodeLocationInfo: true }
  const firstTag = /<([\w:-]+)/.exec(text)?.[1] ?? ''
  return SVG_ROOT.test(firstTag)
    ? parseFragment(tree.createElement('svg', spec.NS.SVG, []), text, options)
    : parseFragment(text, options)
}

function elementsIn(parent: Html.ParentNode): Html.Element[] {
  return childrenOf(parent).flatMap((node) => (tree.isElementNode(node) ? [node, ...elementsIn(node)] : []))
}

/**
 * Doubles a line break right after `<pre>` or `<textarea>`, since the next parse of the HTML will drop one.
 */
function keepFirstLineBreak({ tagName, childNodes: [first] }: Html.Element): void {
  const dropsLineBreak = tagName === 'pre' || tagName === 'textarea'
  if (dropsLineBreak && first && tree.isTextNode(first) && first.value.startsWith('\n'))
    first.value = `\n${first.value}`
}
