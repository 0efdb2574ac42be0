import { attempt, isObject } from '../base'
import { readText } from './files'

/** For JSON that may be malformed: returns an object as it is, and any other value as an empty object. */
export function objectOrEmpty(value: unknown): Record<string, unknown> {
  return isObject(value) ? value : {}
}

/** Reads a JSON file. One that is missing or malformed counts as empty. */
export function readObject(path: string): Record<string, unknown> {
  return objectOrEmpty(attempt((): unknown => JSON.parse(readText(path)?.text ?? '')))
}
