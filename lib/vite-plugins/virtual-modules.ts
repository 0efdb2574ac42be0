// What a watcher remembers of the modules that plugins make, since no file tells when one is out of date.
import { hash } from '../base'
import type { Question } from './resolver'

export class VirtualModules {
  /** How each id was first asked for. A plugin may prepare in `resolveId` what it gives in `load`. */
  readonly questions = new Map<string, Question>()
  /** The ids that plugins have called external. */
  readonly externals = new Set<string>()
  private readonly hashes = new Map<string, string>()

  /** The paths that Browserify knows them by. */
  get paths(): string[] {
    return [...this.hashes.keys()]
  }

  /** Tells whether the text differs from the last one. */
  note(path: string, text: string): boolean {
    const before = this.hashes.get(path)
    this.hashes.set(path, hash(text, 16))
    return before !== this.hashes.get(path)
  }
}
