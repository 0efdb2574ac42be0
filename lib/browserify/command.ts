// Reports fatal mistakes, such as a wrong option, in the way that suits whoever made the bundler.
import { writeSync } from 'node:fs'
import { messageOf } from '../base'
import { argumentsOf, type Bundler } from './bundler'

/** Under Browserify's or watchify's command, prints one line and exits. Under a script, throws the error. */
export function exitOrThrow(bundler: Bundler, error: unknown): never {
  if (!argumentsOf(bundler)) throw error
  writeSync(process.stderr.fd, `vueify-next: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}\n`)
  process.exit(1)
}

/** Runs a plugin's set-up, and treats any error as fatal. */
export function withFatalErrors<T>(bundler: Bundler, setUp: () => T): T {
  try {
    return setUp()
  } catch (error) {
    return exitOrThrow(bundler, error)
  }
}
