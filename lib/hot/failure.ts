// Gets the error of a failed build to the page.
import { appendFileSync, readFileSync } from 'node:fs'
import { sep } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { CompileError, attempt } from '../base'

/** The text for the overlay: without colours, and with paths relative to `basedir`. */
export function describeFailure(error: unknown, basedir: string): string {
  // Browserify's own errors have their frame only as a string.
  const text = stripVTControlCharacters(error instanceof CompileError ? error.message : String(error))
  return text.replace(/\s*while parsing file: .*$/, '').replaceAll(basedir + sep, '')
}

const POLL_MS = 20
const MAX_POLLS = 250

/**
 * After a failure, watchify's command replaces the bundle with one `console.error` call. This appends the client to
 * that file. It polls, because the command does not say when it has written.
 */
export async function addToFailedBundle(
  path: string,
  script: string,
  isCurrent: () => boolean,
): Promise<void> {
  for (let tries = 0; tries < MAX_POLLS; tries++) {
    await setTimeout(POLL_MS, undefined, { ref: false })
    if (!isCurrent()) return
    if (attempt(() => /^console\.error\("[^\n]*"\);$/.test(readFileSync(path, 'utf8'))))
      return attempt(() => appendFileSync(path, `\n${script}`))
  }
}
