// Mistakes that leave Browserify's or watchify's command with nothing to do.
import { writeSync } from 'node:fs'
import { messageOf } from '../base'
import { argumentsOf, type Bundler } from './bundler'

/** Ends the command with one line, where it would print a stack trace. A script's process is not ours to end. */
export function giveUp(bundler: Bundler, error: unknown): never {
  if (!argumentsOf(bundler)) throw error
  writeSync(process.stderr.fd, `vueify-next: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}\n`)
  process.exit(1)
}

export function checkingOptions<T>(bundler: Bundler, read: () => T): T {
  try {
    return read()
  } catch (error) {
    return giveUp(bundler, error)
  }
}
