// Loads .vue files with no bundle, for server rendering and tests: through `require()` (require-hook.ts),
// `import` (import-hooks.ts) or Jest (jest.ts). `require` and Jest are synchronous and the compiler is not,
// so all three go through compile-sync.ts. Read that next.
import { register } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { isMainThread, workerData } from 'node:worker_threads'
import { loadComponent } from './require-hook'

/** NODE_OPTIONS preloads the entry in our own threads too. */
const isOwnThread = !isMainThread && Boolean(workerData?.vueifyNext)

export function installRequireHook(): void {
  if (isOwnThread) return
  process.setSourceMapsEnabled(true)
  require.extensions['.vue'] = loadComponent
}

/** Needs the require hook. Node starts a thread for these hooks, which `-r` should not pay for. */
export function installImportHooks(): void {
  if (!isOwnThread) register(pathToFileURL(join(__dirname, 'import-hooks.js')))
}
