import { CompileError } from '../base'

/** Thrown to stop Rolldown when it turns out that some modules need other facades, another resolver or wrappers. */
export class LinkAgain extends Error {}

/** Keeps the errors that our hooks throw, because Rolldown reports only their text. */
export class HookFailures {
  private errors: unknown[] = []

  get isEmpty(): boolean {
    return this.errors.length === 0
  }

  /** Runs a hook, and keeps its error. Stays synchronous if the hook is. */
  guard<T>(hook: () => T): T {
    const keep = (error: unknown): never => {
      this.errors.push(error)
      throw error
    }
    try {
      const result = hook()
      return result instanceof Promise ? (result.catch(keep) as T) : result
    } catch (error) {
      return keep(error)
    }
  }

  /** Empties the list, and returns the error whose file sorts first. Files fail in any order, and the error must not vary. */
  takeFirst(): unknown {
    const fileOf = (error: unknown) => (error instanceof CompileError ? error.file : '')
    const [first] = this.errors.sort((a, b) => fileOf(a).localeCompare(fileOf(b), 'en'))
    this.errors = []
    return first
  }
}
