import through from 'through2'
import type { Row } from '../extract-css/injection-order'
import { afterLoading, urlOfModule } from './url-modules'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'

/** Has this build's entries wait for the modules that the bundle imports by URL. */
export function awaitUrlImports(bundler: Bundler): void {
  const urls = new Set<string>()
  host.tap(bundler, 'deps', ({ file }: Row) => {
    const url = urlOfModule(file)
    if (url) urls.add(url)
  })
  // Sorting has waited for the last row.
  const wait: through.TransformFunction = (row: Row, _encoding, next) => {
    const mustWait = row.entry && urls.size > 0
    next(null, mustWait ? { ...row, source: afterLoading([...urls].sort(), row.source) } : row)
  }
  host.addStage(bundler, 'sort', through.obj(wait))
}
