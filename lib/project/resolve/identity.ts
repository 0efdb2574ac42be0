import { dirname } from 'node:path'
import { hash, isInNodeModules, relativePath } from '../../base'
import type { BuildContext } from '../job'
import { packageOf } from './packages'

interface FileIdentity {
  /** Eight hex digits that are the same in any folder, on any system and after any edit. */
  id: string
  /** The path inside the file's package. */
  path: string
}

/**
 * A stable id for a file, as used for scoped CSS and HMR. It hashes the package's name and the
 * path inside it.
 */
export function fileIdentityOf(file: string, context: BuildContext): FileIdentity {
  const { root } = context.build
  const { folder, manifest } = packageOf(dirname(file), context) ?? { folder: root, manifest: {} }
  const path = relativePath(folder, file)
  // Two versions of a dependency can be in one bundle.
  const versionSuffix = isInNodeModules(folder) && folder !== root ? `@${manifest.version}` : ''
  return {
    id: hash(`${manifest.name ?? relativePath(root, folder)}${versionSuffix}\n${path}`.normalize()),
    path,
  }
}
