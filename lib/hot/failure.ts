// A failed build, as a page learns of it.
import { appendFileSync, readFileSync } from 'node:fs'
import { sep } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { CompileError, attempt } from '../base'

export function describeFailure(error: unknown, basedir: string): string {
  // Browserify's own errors have their frame only as a string.
  const text = stripVTControlCharacters(error instanceof CompileError ? error.message : String(error))
  return text.replace(/\s*while parsing file: .*$/, '').replaceAll(basedir + sep, '')
}

/** watchify's command replaces the bundle with a line that logs the error, and does not say when it has. */
export async function addToFailedBundle(
  path: string,
  script: string,
  isCurrent: () => boolean,
): Promise<void> {
  for (let tries = 0; tries < 250; tries++) {
    await setTimeout(20, undefined, { ref: false })
    if (!isCurrent()) return
    if (attempt(() => /^console\.error\("[^\n]*"\);$/.test(readFileSync(path, 'utf8'))))
      return attempt(() => appendFileSync(path, `\n${script}`))
  }
}
