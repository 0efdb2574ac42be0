// plugins/hot: hot module replacement (HMR), the error overlay, and the dev server.
// Read session.ts next: it follows each build, and connects the parts.
//   watcher.ts         notices edits, and early-compile.ts compiles them ahead of the next build
//   plugin-inputs.ts   decides which edits restart the Rollup and Vite plugins
//   server/server.ts   sends each page the modules that changed; the rest of server/ serves the site and the proxy
//   entries.ts         the entries under `splitEntries`, which server/entry-routes.ts serves to a back end's pages
//   reporter.ts        prints to the terminal
// The code that runs in the page is in runtime/live/, with the messages in its types.ts. runtime/hot.ts updates components.
import { basedirOf, compiledModulesOf, exitOrThrow, withFatalErrors, type Bundler } from '../browserify'
import { readHotOptions } from './options'
import type { HotSession } from './session'

const added = new WeakSet<Bundler>()

export function addHotReload(bundler: Bundler, given: object): void {
  if (added.has(bundler)) exitOrThrow(bundler, new Error('plugins/hot was added to this bundler twice.'))
  added.add(bundler)
  const options = withFatalErrors(bundler, () => readHotOptions(given, basedirOf(bundler)))
  compiledModulesOf(bundler)

  let session: HotSession | undefined
  // Plugins may be added in any order, so only the first build can tell whether watchify is among them.
  bundler.once('bundle', () => {
    const { close } = bundler
    if (!close) return
    const { HotSession } = require('./session') as typeof import('./session')
    session = new HotSession(bundler, options)
    bundler.close = () => {
      session!.close()
      return close.call(bundler)
    }
  })
  bundler.on('bundle', (output) => session?.followBuild(output))
}
