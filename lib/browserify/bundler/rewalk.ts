// Lets hot reload repeat module-deps' walk for just the files that were edited.
import { walkerOf } from './private-fields'
import type { Bundler, Row } from './types'

/**
 * The row of an entry or of `--require` has its path as the user wrote it.
 * Returns a map from that path to the resolved file, which fills as the current build is walked.
 */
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

/** After a build, transforms some of its files again. Returns their rows, and those of modules that they newly require. */
export async function walkAgain(bundler: Bundler, files: string[]): Promise<Row[]> {
  const walker = walkerOf(bundler, 'walk', 'push', 'visited', 'top')
  const rows: Row[] = []
  // The stream has ended, so its rows and errors can be intercepted.
  walker.push = (row) => {
    if (row) rows.push(row)
  }
  const failure = new Promise((_resolve, reject) => walker.removeAllListeners('error').on('error', reject))

  for (const file of files) delete walker.visited[file]
  const walks = files.map((file) => new Promise((resolve) => walker.walk(file, walker.top, resolve)))
  await Promise.race([Promise.all(walks), failure])
  return rows
}
