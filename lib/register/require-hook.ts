// Runs a component as a CommonJS module. An imported one runs here too, so that each file has one instance.
import { createRequire } from 'node:module'
import { attempt } from '../base'
import type { NodeModule } from '../project'
import { compileSync } from './compile-sync'

type Namespace = Record<string, unknown>

/** The description of the symbol that stands in for an import which only `require` can load. */
export const LEFT_TO_REQUIRE = 'vueify-next: left to require'

/** The components that `importComponent` is loading, by path. */
const beingImported = new Map<string, { code: string; imports: Map<string, Namespace> }>()

/** The handler for `require.extensions`. */
export function loadComponent(module: NodeJS.Module, file: string): void {
  const imported = beingImported.get(file)
  if (imported) {
    const requireAsUsual = module.require.bind(module)
    module.require = (request: string) => {
      const namespace = imported.imports.get(request)
      return namespace && isEsModule(namespace, request, file)
        ? withEsModuleMark(namespace)
        : requireAsUsual(request)
    }
  }
  const { code } = imported ?? compileSync({ loader: 'require', file })
  ;(module as NodeModule)._compile(code, file)
}

/**
 * Runs a component, unless it has been required already. `imports` are the modules that Node has imported for it.
 * @knipignore Called by the code that facade.ts generates.
 */
export function importComponent(file: string, code: string, imports: [string, Namespace][]): unknown {
  beingImported.set(file, { code, imports: new Map(imports) })
  try {
    return require(file)
  } finally {
    beingImported.delete(file)
  }
}

/** CommonJS is better required: Node's namespace for it may lack names, and ignores `__esModule`. */
function isEsModule(namespace: Namespace, request: string, importer: string): boolean {
  // In an import cycle, reading an export may throw.
  const value = attempt(() => namespace.default)
  if (value === Symbol.for(LEFT_TO_REQUIRE)) return false
  const path = attempt(() => createRequire(importer).resolve(request))
  const required = path ? require.cache[path] : undefined
  return !required || required.exports !== value
}

/** Compiled imports look for `__esModule`. The getters keep the bindings live. */
function withEsModuleMark(namespace: Namespace): Namespace {
  const marked: Namespace = Object.create(null, { __esModule: { value: true } })
  // Unlike `Object.keys`, this does not read the exports, which in a cycle may not be initialized yet.
  for (const name of Object.getOwnPropertyNames(namespace)) {
    if (name !== '__esModule')
      Object.defineProperty(marked, name, { get: () => namespace[name], enumerable: true })
  }
  return marked
}
