import { join } from 'node:path'
import { isFile } from '../files'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

export function* plugAndPlay({ packages }: LegacyProject): Iterable<Finding> {
  const file = ['.pnp.cjs', '.pnp.js'].map((name) => join(packages.manager.root, name)).find(isFile)
  if (!file || packages.installed.all.length > 0) return
  yield {
    place: file,
    cause: "This project uses Yarn Plug'n'Play, and vueify-next needs a node_modules folder.",
    fix: 'Put "nodeLinker: node-modules" in .yarnrc.yml, and run "yarn install".',
  }
}
