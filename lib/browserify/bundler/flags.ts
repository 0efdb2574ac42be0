// The options, entries and command-line arguments that the user gave Browserify.
import { resolve } from 'node:path'
import { realPath } from '../../project/fs-queries'
import { fieldsOf } from './private-fields'
import type { Bundler, BundlerFlags } from './types'

export function flagsOf(bundler: Bundler): BundlerFlags {
  return fieldsOf(bundler, '_options')._options
}

/** The real path of Browserify's `basedir`, or of the working directory. */
export function basedirOf(bundler: Bundler): string {
  return realPath(flagsOf(bundler).basedir ?? '.')
}

/** The paths of the entries, with symlinks not yet followed. */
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

/** The parsed command line, if Browserify's or watchify's command made the bundler. */
export function argumentsOf(bundler: Bundler): Record<string, unknown> | undefined {
  return (bundler as { argv?: Record<string, unknown> }).argv
}

/** The file that the command line's `-o` names. */
export function outfileOf(bundler: Bundler): string | undefined {
  const { o, outfile = o } = argumentsOf(bundler) ?? {}
  // watchify also takes a shell command.
  return typeof outfile === 'string' && !/[|<>&;]/.test(outfile) ? resolve(outfile) : undefined
}
