// On Windows, Vite gives plugins paths with forward slashes, and Rollup gives them with backslashes.
import { getOwn, withForwardSlashes } from '../base'
import type { Plugin } from './types'

const VITE_HOOKS = ['config', 'configResolved', 'configureServer', 'transformIndexHtml']

/** Which argument of a hook is a path. */
const PATH_ARGUMENTS: Record<string, number> = { resolveId: 1, load: 0, transform: 1, watchChange: 0 }

/** The path in an id, up to its query. An id such as `/@virtual/a` has none. */
const WINDOWS_PATH = /^[a-z]:[\\/][^?]*/i

/** Converts ids for all plugins alike, because a Vite plugin is often several objects, of which only one has Vite's hooks. */
export class PathSeparators {
  private readonly areForward: boolean

  constructor(plugins: Plugin[]) {
    const isForVite = (plugin: Plugin) => VITE_HOOKS.some((hook) => plugin[hook])
    this.areForward = process.platform === 'win32' && plugins.some(isForVite)
  }

  forPlugins(id: string): string {
    return this.areForward ? id.replace(WINDOWS_PATH, withForwardSlashes) : id
  }

  fromPlugins(id: string): string {
    return this.areForward ? id.replace(WINDOWS_PATH, (path) => path.replaceAll('/', '\\')) : id
  }

  argumentsFor(hook: string, args: unknown[]): unknown[] {
    const position = getOwn(PATH_ARGUMENTS, hook)
    return args.map((value, index) =>
      index === position && typeof value === 'string' ? this.forPlugins(value) : value,
    )
  }
}
