// What the user has told Browserify.
import { resolve } from 'node:path'
import { fieldsOf } from './private-fields'
import type { Bundler, Flags } from './types'

export function flagsOf(bundler: Bundler): Flags {
  return fieldsOf(bundler, '_options')._options
}

/** The entries, as they were named. */
export function entriesOf(bundler: Bundler): string[] {
  return fieldsOf(bundler, '_recorded')._recorded.flatMap(({ entry, file }) => (entry && file ? [file] : []))
}

/** Whether `noParse` covers a file, in any of the forms that Browserify takes. */
export function isUnparsed(bundler: Bundler, file: string): boolean {
  const { noParse, basedir = '' } = flagsOf(bundler)
  if (!noParse) return false
  const pathInPackages = file.replaceAll('\\', '/').split('/node_modules/').at(-1)!
  const [packageName] = pathInPackages.split('/')
  return [noParse].flat().some((rule) => {
    if (typeof rule === 'function') return Boolean(rule(file))
    if (typeof rule !== 'string') return rule === true
    return rule === pathInPackages || rule === packageName || resolve(basedir, rule) === file
  })
}

/** The arguments of Browserify's or watchify's command, if that made the bundler. */
export function argumentsOf(bundler: Bundler): Record<string, unknown> | undefined {
  return (bundler as { argv?: Record<string, unknown> }).argv
}

export function outfileOf(bundler: Bundler): string | undefined {
  const { o, outfile = o } = argumentsOf(bundler) ?? {}
  // watchify also takes a shell command.
  return typeof outfile === 'string' && !/[|<>&;]/.test(outfile) ? resolve(outfile) : undefined
}
