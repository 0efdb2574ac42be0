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
import { withNodeEnv, wrongCompiler } from './shared'
import { TypeFiles } from './vue3-types'

export interface Tools {
  sfc: typeof Sfc
  types: TypeFiles
}

const COMPILER = '@vue/compiler-sfc'

const compilerSeenFrom = memoizePerBuild((folder: string, _context: BuildContext) =>
  createRequire(join(folder, 'package.json')).resolve(COMPILER),
)

/** The compiler of the installed Vue. For a page with Vue from a CDN, one in its version, or else ours. */
export function findCompiler(installed: Package | undefined, from: string[], context: BuildContext): string {
  const { vue: version } = context.settings
  if (installed || typeof version !== 'string')
    return compilerSeenFrom(installed?.folder ?? __dirname, context)
  const inSight = [...from, __dirname].flatMap((folder) => findPackage(COMPILER, [folder], context) ?? [])
  const found = inSight.find(({ manifest }) => manifest.version === version)
  if (!found) throw wrongCompiler(COMPILER, inSight.at(0)?.manifest.version, version)
  return createRequire(__filename).resolve(found.folder)
}

const loaded = new Map<string, Tools>()

/** A copy of the compiler of our own: it fixes its mode on loading, and we replace its TypeScript. */
export function loadTools(entry: string, production: boolean): Tools {
  return getOrCreate(loaded, `${entry}:${production}`, () => {
    const copies = new Map<string, NodeModule>()
    const copyOf = (path: string): NodeModule | undefined => {
      const isVue = path === entry || /[\\/]@vue[\\/](?:compiler-\w+|shared)[\\/]/.test(path)
      if (isVue && !copies.has(path)) copies.set(path, privateModule(path, copyOf)).get(path)!.load(path)
      return copies.get(path)
    }
    const mode = production ? 'production' : 'development'
    const sfc = withNodeEnv(mode, () => copyOf(entry)!.exports as typeof Sfc)
    // Later steps write to the descriptor, which the parser would hand out again.
    if (sfc.parseCache) sfc.parseCache.set = () => sfc.parseCache as never
    return { sfc, types: new TypeFiles(sfc) }
  })
}
