// Reports fatal mistakes, such as a wrong option, in the way that suits whoever made the bundler.
import { readFileSync, writeSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { attempt, messageOf } from '../base'
import { argumentsOf, type Bundler } from './bundler'

/** Under Browserify's or watchify's command, prints one line and exits. Under a script, throws the error. */
export function exitOrThrow(bundler: Bundler, error: unknown): never {
  if (!argumentsOf(bundler) || !isCommandRunning()) throw error
  writeSync(process.stderr.fd, `vueify-next: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}\n`)
  process.exit(1)
}

/** A script can get a bundler with a parsed command line too, from `browserify/bin/args`, and its process is not ours. */
function isCommandRunning(): boolean {
  const script = require.main?.filename ?? ''
  if (basename(script) !== 'cmd.js') return false
  const name = attempt(() => JSON.parse(readFileSync(join(dirname(script), '../package.json'), 'utf8')).name)
  return name === 'browserify' || name === 'watchify'
}

/** Runs a plugin's set-up, and treats any error as fatal. */
export function withFatalErrors<T>(bundler: Bundler, setUp: () => T): T {
  try {
    return setUp()
  } catch (error) {
    return exitOrThrow(bundler, error)
  }
}
