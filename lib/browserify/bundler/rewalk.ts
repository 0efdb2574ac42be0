// For hot reload, which follows the walk of module-deps and repeats it for the files that were edited.
import type { Row } from '../../extract-css/injection-order'
import { walkerOf } from './private-fields'
import type { Bundler } from './types'

/** The row of an entry or of `--require` names its file as the user did. The walk fills this map to the real ones. */
export function filesOfRoots(bundler: Bundler): Map<string, string> {
  const walker = walkerOf(bundler, 'walk')
  const { walk } = walker
  const files = new Map<string, string>()
  walker.walk = (request, importer, done) =>
    walk.call(walker, request, importer, (error, file) => {
      if (typeof request === 'object' && file) files.set(request.file, file)
      done?.(error, file)
    })
  return files
}

/** After a build, the rows of some of its files as they are now, and of whatever they newly require. */
export async function walkAgain(bundler: Bundler, files: string[]): Promise<Row[]> {
  const walker = walkerOf(bundler, 'walk', 'push', 'visited', 'top')
  const rows: Row[] = []
  // The stream has ended, so its rows and errors are ours.
  walker.push = (row) => {
    if (row) rows.push(row)
  }
  const failure = new Promise((_resolve, reject) => walker.removeAllListeners('error').on('error', reject))

  for (const file of files) delete walker.visited[file]
  const walks = files.map((file) => new Promise((resolve) => walker.walk(file, walker.top, resolve)))
  await Promise.race([Promise.all(walks), failure])
  return rows
}
