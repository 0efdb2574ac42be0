// On Windows, Vite gives plugins paths with forward slashes, and Rollup gives them with backslashes.
import { own, withForwardSlashes } from '../../base'
import type { Plugin } from './types'

const VITE_HOOKS = ['config', 'configResolved', 'configureServer', 'transformIndexHtml']

/** Which argument of a hook is a path. */
const PATH_ARGUMENTS: Record<string, number> = { resolveId: 1, load: 0, transform: 1, watchChange: 0 }

/** Up to its query. An id such as `/@virtual/a` is no path. */
const WINDOWS_PATH = /^[a-z]:[\\/][^?]*/i

function wantsForwardSlashes(plugin: Plugin): boolean {
  return process.platform === 'win32' && VITE_HOOKS.some((hook) => plugin[hook])
}

export function idFor(plugin: Plugin, id: string): string {
  return wantsForwardSlashes(plugin) ? id.replace(WINDOWS_PATH, withForwardSlashes) : id
}

export function argumentsFor(plugin: Plugin, hook: string, input: unknown[]): unknown[] {
  const position = own(PATH_ARGUMENTS, hook)
  return input.map((value, index) =>
    index === position && typeof value === 'string' ? idFor(plugin, value) : value,
  )
}

/** A file must have one name, whichever plugin has resolved it. */
export function idFrom(plugin: Plugin, id: string): string {
  return wantsForwardSlashes(plugin) ? id.replace(WINDOWS_PATH, (path) => path.replaceAll('/', '\\')) : id
}
