// Reads package.json, and changes single values in its text.
import { existsSync, readFileSync } from 'node:fs'
import { findNodeAtLocation, parseTree, printParseErrorCode } from 'jsonc-parser'
import type { Node, ParseError } from 'jsonc-parser'
import { CompileError, decode, isObject, getOwn, type Place, type TextFile } from '../base'
import { placeAt } from './files'
import { objectOrEmpty } from './json'
import { withValue } from './json-edit'

export type KeyPath = (string | number)[]

export const SECTIONS = ['dependencies', 'devDependencies', 'optionalDependencies']
const OBJECT_FIELDS = [...SECTIONS, 'scripts', 'overrides', 'resolutions']

export class LegacyPackageJson {
  /** The file before any change. Places refer to this text. */
  readonly file: TextFile
  private readonly bytes: Buffer
  private readonly tree: Node
  private text: string
  private data: unknown

  constructor(readonly path: string) {
    if (!existsSync(path)) {
      throw new CompileError(
        "There is no such file. Run this in the project's folder, or name that folder.",
        path,
      )
    }
    this.bytes = CompileError.at(path, () => readFileSync(path), 'Cannot read this file: ')
    this.file = decode(path, this.bytes)
    // npm cannot read UTF-16, which `decode` can.
    if (this.bytes.includes(0)) throw new CompileError('This file is not UTF-8. Save it as UTF-8.', path)
    this.tree = parseObject(this.file)
    this.text = this.bytes.toString().replace(/^\uFEFF/, '')
    this.data = JSON.parse(this.text)
    for (const field of OBJECT_FIELDS) {
      const value = this.get(field)
      // npm takes `null` and `[]` for an empty section.
      const isEmpty = !value || (Array.isArray(value) && value.length === 0)
      if (!isEmpty && !isObject(value))
        throw new CompileError(`"${field}" must be an object.`, this.placeOf(field))
    }
  }

  /** The value at a path of keys, including the changes made so far. */
  get(...path: KeyPath): unknown {
    return path.reduce<unknown>((value, key) => getOwn(objectOrEmpty(value), String(key)), this.data)
  }

  /** The entries of an object that are strings. */
  strings(...path: KeyPath): Record<string, string> {
    const entries = Object.entries(objectOrEmpty(this.get(...path)))
    return Object.fromEntries(
      entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
    )
  }

  /** The section that declares a dependency, such as "devDependencies". */
  sectionOf(name: string): string | undefined {
    return SECTIONS.findLast((section) => typeof this.get(section, name) === 'string')
  }

  /** The version range, URL or path that a dependency is declared with. */
  specOf(name: string): string | undefined {
    const section = this.sectionOf(name)
    return section && (this.get(section, name) as string)
  }

  get dependencyNames(): string[] {
    return [...new Set(SECTIONS.flatMap((section) => Object.keys(this.strings(section))))]
  }

  /** The place of a key or, if that is missing, of its nearest parent. */
  placeOf(...path: KeyPath): Place {
    const node = findNodeAtLocation(this.tree, path)
    if (!node) return this.placeOf(...path.slice(0, -1))
    return placeAt(this.file, (node.parent?.type === 'property' ? node.parent : node).offset)
  }

  placeOfDependency(name: string): Place {
    return this.placeOf(this.sectionOf(name) ?? 'devDependencies', name)
  }

  /** Sets a value in memory, creating parent objects as needed. `undefined` removes the key. */
  set(path: string[], value: unknown): void {
    const parent = path.slice(0, -1)
    if (!isObject(this.get(...parent))) return this.set(parent, { [path.at(-1)!]: value })
    this.text = withValue(this.text, path, value, SECTIONS.includes(parent[0]))
    this.data = JSON.parse(this.text)
  }

  /** The text to save, with the byte-order mark if the file had one. */
  get content(): string {
    return this.bytes.toString().startsWith('\uFEFF') ? `\uFEFF${this.text}` : this.text
  }
}

function parseObject(file: TextFile): Node {
  if (!file.text.trim()) throw new CompileError('This file is empty.', file.path)
  const errors: ParseError[] = []
  const tree = parseTree(file.text, errors, { disallowComments: true })
  if (errors.length > 0) {
    const problem = printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase()
    throw new CompileError(`This is not valid JSON: ${problem}.`, placeAt(file, errors[0].offset))
  }
  if (tree?.type !== 'object') throw new CompileError('This file must hold a JSON object.', file.path)
  assertUniqueSections(tree, file)
  return tree
}

/** Rejects duplicate keys: npm reads the last one, but an edit would change the first. */
function assertUniqueSections(tree: Node, file: TextFile): void {
  const sections = OBJECT_FIELDS.flatMap((field) => findNodeAtLocation(tree, [field]) ?? [])
  for (const object of [tree, ...sections].filter(({ type }) => type === 'object')) {
    const keys = object.children!.map((property) => property.children![0])
    const matters = (key: Node) => object !== tree || OBJECT_FIELDS.includes(key.value)
    const repeated = keys.find(
      (key, index) => matters(key) && keys.findIndex(({ value }) => value === key.value) < index,
    )
    if (repeated) {
      throw new CompileError(
        `"${repeated.value}" is given twice. Keep only this one.`,
        placeAt(file, repeated.offset),
      )
    }
  }
}
