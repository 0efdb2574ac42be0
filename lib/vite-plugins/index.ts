// `rollupPlugins`. This is the only file of the folder that a project without plugins loads.
import type { BuildContext } from '../project'
import type { Plugins } from './plugins'

export type { Plugins }

export function pluginsOf({ build }: BuildContext): Plugins | undefined {
  return build.plugins as Plugins | undefined
}
