// `require.cache` is the host's, so a module that must be loaded afresh gets a copy beside it.
import Module, { createRequire } from 'node:module'
import { join } from 'node:path'
import { realPath } from './fs-queries'

export const OWN_FOLDER = realPath(join(__dirname, '../..'))

/** The part of a module that Node has always had and never typed. */
export interface NodeModule extends Module {
  load(filename: string): void
  _compile(code: string, filename: string): unknown
}

/** A module outside `require.cache`. It requires others as usual, except those that `provide` gives. */
export function privateModule(path: string, provide: (path: string) => Module | undefined): NodeModule {
  const module = new Module(path) as NodeModule
  const { resolve } = createRequire(path)
  module.require = (request: string): unknown => {
    const child = Module.isBuiltin(request) ? undefined : provide(resolve(request))
    return child ? child.exports : Module.prototype.require.call(module, request)
  }
  return module
}
