// The project's index.html, in which Vite's apps name their entry.
import { dirname, join, resolve } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { attempt, edit, isRemote, whole, type Edit } from '../base'
import type { Job } from '../build'
import { importMetaEnv } from '../compile/javascript/constants'

/** An attribute that names a file of the project's or the site's. */
export interface Reference {
  element: Html.Element
  url: string
  /** The file that it would be in the project. */
  file: string
  /** An edit that gives the attribute another value. */
  pointAt(url: string): Edit
}

const ATTRIBUTES = /^(?:script src|link href|(?:img|source|video|audio|track) src|video poster)$/

export const escapeHtml = (text: string): string => text.replace(/[&"<]/g, (one) => `&#${one.charCodeAt(0)};`)

export class Page {
  readonly references: Reference[] = []
  private readonly text: string
  private headEnd = 0

  constructor(path: string, job: Job) {
    const env = importMetaEnv(job)
    const { text } = job.disk.read(path)
    this.text = text.replace(/%(\w+)%/g, (written, name) =>
      Object.hasOwn(env, name) ? String(env[name]) : written,
    )
    const { parse } = require('parse5') as typeof import('parse5')
    const visit = (node: Html.Node): void => {
      const place =
        'sourceCodeLocation' in node
          ? (node.sourceCodeLocation as Html.Element['sourceCodeLocation'])
          : undefined
      // The head may be implied, and then ends with the last thing in it.
      if (place && /^(?:#documentType|html|head)$/.test(node.nodeName))
        this.headEnd = (place.startTag ?? place).endOffset
      if (place && 'parentNode' in node && node.parentNode?.nodeName === 'head' && node.nodeName !== '#text')
        this.headEnd = place.endOffset
      for (const { name, value: url } of 'attrs' in node ? node.attrs : []) {
        const span = place?.attrs?.[name]
        if (!span || !ATTRIBUTES.test(`${node.nodeName} ${name}`) || isRemote(url) || /^(?:#|$)/.test(url))
          continue
        const written = url.replace(/[?#][^]*/, '')
        const decoded = attempt(() => decodeURI(written)) ?? written
        const file = url[0] === '/' ? join(job.build.root, decoded) : resolve(dirname(path), decoded)
        const pointAt = (to: string) => ({
          start: span.startOffset,
          end: span.endOffset,
          text: `${name}="${escapeHtml(to)}"`,
        })
        this.references.push({ element: node as Html.Element, url, file, pointAt })
      }
      if ('childNodes' in node) node.childNodes.forEach(visit)
    }
    visit(parse(this.text, { sourceCodeLocationInfo: true }))
  }

  /** With `script` in the place of the tags that name an entry, or else at the end of the head, after `head`. */
  render(entries: string[], script: string, head: string[], edits: Edit[]): string {
    const named = this.references.filter(
      ({ element, file }) => element.tagName === 'script' && entries.includes(file),
    )
    const replaced = named.map(({ element: { sourceCodeLocation: place } }, index) => ({
      start: place!.startOffset,
      end: place!.endOffset,
      text: index === 0 ? script : '',
    }))
    const text = [...head, ...(named.length > 0 ? [] : [script])].map((tag) => `\n    ${tag}`).join('')
    const all = [{ start: this.headEnd, end: this.headEnd, text }, ...edits, ...replaced]
    return edit(whole({ path: '', text: this.text }), all).text
  }
}
