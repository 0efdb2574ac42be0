// Changes one value in JSON text. jsonc-parser's own `modify` also reformats the lines next to it.
import { findNodeAtLocation, parseTree, type Node } from 'jsonc-parser'

const endOf = ({ offset, length }: Node): number => offset + length
const keyOf = (property: Node): string => property.children![0].value

/**
 * Sets the key at `path`, or removes it when `value` is undefined. The parent object must exist.
 * A new key goes last, or in alphabetical order if `isSorted`.
 */
export function withValue(text: string, path: string[], value: unknown, isSorted: boolean): string {
  const object = findNodeAtLocation(parseTree(text)!, path.slice(0, -1))!
  const key = path.at(-1)!
  const properties = object.children!
  const splice = (start: number, end: number, inserted = '') =>
    text.slice(0, start) + inserted + text.slice(end)
  const { separator, print } = layoutOf(object, text)

  const index = properties.findIndex((property) => keyOf(property) === key)
  if (index >= 0) {
    const property = properties[index]
    if (value !== undefined) return splice(property.children![1].offset, endOf(property), print(value))
    if (index > 0) return splice(endOf(properties[index - 1]), endOf(property))
    return properties.length > 1
      ? splice(property.offset, properties[1].offset)
      : splice(object.offset, endOf(object), '{}')
  }

  if (properties.length === 0)
    return splice(object.offset, endOf(object), printAt(object.offset, { [key]: value }, text))
  const added = `${JSON.stringify(key)}: ${print(value)}`
  const previous = properties.findLast(
    (property) => !isSorted || keyOf(property).localeCompare(key, 'en') < 0,
  )
  if (previous) return splice(endOf(previous), endOf(previous), `,${separator}${added}`)
  return splice(properties[0].offset, properties[0].offset, `${added},${separator}`)
}

/**
 * An object's formatting: the white space between its properties,
 * and a printer for values at its indentation.
 */
function layoutOf(object: Node, text: string): { separator: string; print: (value: unknown) => string } {
  const start = object.children!.at(0)?.offset ?? object.offset + 1
  const space = text.slice(object.offset + 1, start)
  if (!/[\r\n]/.test(space)) return { separator: ' ', print: (value) => JSON.stringify(value) }
  return { separator: lineEndOf(text) + indentAt(start, text), print: (value) => printAt(start, value, text) }
}

function printAt(offset: number, value: unknown, text: string): string {
  const step = /^[ \t]+(?=")/m.exec(text)?.[0]
  return JSON.stringify(value, null, step).replaceAll('\n', lineEndOf(text) + indentAt(offset, text))
}

const lineEndOf = (text: string): string => /\r\n?|\n/.exec(text)?.[0] ?? '\n'

function indentAt(offset: number, text: string): string {
  const line = text
    .slice(0, offset)
    .split(/[\r\n]/)
    .at(-1)!
  return /^[ \t]*/.exec(line)![0]
}
