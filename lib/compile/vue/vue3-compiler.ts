// Finds Vue 3's compiler, and loads it.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type * as Sfc from '@vue/compiler-sfc'
import { getOrCreate } from '../../base'
import {
  findPackage,
  privateModule,
  memoizePerBuild,
  type BuildContext,
  type NodeModule,
  type Package,
} from '../../project'
import { wrongCompiler } from './errors'
import { withNodeEnv } from './shared'
import { COMPAT } from './vue3-compat'
import { TypeFiles } from './vue3-types'

export interface Vue3Tools {
  sfc: typeof Sfc
  types: TypeFiles
}

const COMPILER = '@vue/compiler-sfc'

const compilerSeenFrom = memoizePerBuild((folder: string, _context: BuildContext) =>
  createRequire(join(folder, 'package.json')).resolve(COMPILER),
)

/**
 * The path of the installed Vue's compiler.
 * With Vue from a CDN: a compiler of that exact version, or else our own.
 */
export function findCompiler(installed: Package | undefined, from: string[], context: BuildContext): string {
  const { vue: version } = context.settings
  // Installed under the name `vue`, the migration build brings no compiler.
  if (installed?.manifest.name === COMPAT)
    return compilerSeenFrom(findPackage(COMPILER, [installed.folder], context)?.folder ?? __dirname, context)
  if (installed || typeof version !== 'string')
    return compilerSeenFrom(installed?.folder ?? __dirname, context)
  const candidates = [...from, __dirname].flatMap((folder) => findPackage(COMPILER, [folder], context) ?? [])
  const found = candidates.find(({ manifest }) => manifest.version === version)
  if (!found) throw wrongCompiler(COMPILER, candidates.at(0)?.manifest.version, version)
  return createRequire(__filename).resolve(found.folder)
}

const loaded = new Map<string, Vue3Tools>()

/**
 * Loads a private copy of the compiler, because it reads NODE_ENV once on loading,
 * and we replace its TypeScript.
 */
export function loadTools(entry: string, production: boolean): Vue3Tools {
  return getOrCreate(loaded, `${entry}:${production}`, () => {
    const copies = new Map<string, NodeModule>()
    const copyOf = (path: string): NodeModule | undefined => {
      const isVue = path === entry || /[\\/]@vue[\\/](?:compiler-\w+|shared)[\\/]/.test(path)
      if (isVue && !copies.has(path)) {
        const copy = privateModule(path, copyOf)
        // Registered before it loads, for circular requires.
        copies.set(path, copy)
        copy.load(path)
      }
      return copies.get(path)
    }
    const mode = production ? 'production' : 'development'
    const sfc = withNodeEnv(mode, () => copyOf(entry)!.exports as typeof Sfc)
    // Disable the parse cache, because later steps mutate the descriptor.
    if (sfc.parseCache) Object.assign(sfc.parseCache, { set: () => sfc.parseCache })
    return { sfc, types: new TypeFiles(sfc) }
  })
}
