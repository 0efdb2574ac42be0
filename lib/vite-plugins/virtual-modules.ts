// What a watcher remembers of the plugins' virtual modules. It outlives the plugins, which are made anew for a build.
import { hash } from '../base'
import type { ResolveRequest } from './types'

export class VirtualModules {
  /** The `resolveId` call that gave each id. */
  readonly requests = new Map<string, ResolveRequest>()
  /** The new names of the modules that plugins have made external. */
  readonly externals = new Set<string>()
  /** A hash of each module's text, because no file tells when a virtual module is out of date. */
  private readonly hashes = new Map<string, string>()

  /** The paths that Browserify knows the modules by. */
  get paths(): string[] {
    return [...this.hashes.keys()]
  }

  /** Records a module's text, and returns whether it has changed. */
  update(path: string, text: string): boolean {
    const before = this.hashes.get(path)
    this.hashes.set(path, hash(text, 16))
    return before !== this.hashes.get(path)
  }
}
