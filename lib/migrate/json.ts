import { isObject } from '../base'

/** For JSON that may be malformed: returns an object as it is, and any other value as an empty object. */
export function objectOrEmpty(value: unknown): Record<string, unknown> {
  return isObject(value) ? value : {}
}
