// Private module instances. `require.cache` belongs to the host, so we never evict a module to reload it.
import Module, { createRequire } from 'node:module'
import { join } from 'node:path'
import { realPath } from './fs-queries'

/** The root folder of this package. */
export const OWN_FOLDER = realPath(join(__dirname, '../..'))

/** Methods that Node's modules have always had, but that its type declarations lack. */
export interface NodeModule extends Module {
  load(filename: string): void
  _compile(code: string, filename: string): unknown
}

/**
 * Creates a module outside `require.cache`. `provide` may supply a module for each path that it requires.
 * Where that returns undefined, Node loads the path as usual.
 */
export function privateModule(path: string, provide: (path: string) => Module | undefined): NodeModule {
  const module = new Module(path) as NodeModule
  const { resolve } = createRequire(path)
  module.require = (request: string): unknown => {
    const child = Module.isBuiltin(request) ? undefined : provide(resolve(request))
    return child ? child.exports : Module.prototype.require.call(module, request)
  }
  return module
}
