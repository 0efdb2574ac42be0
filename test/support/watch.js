const watchify = require('watchify')
const { bundle, until } = require('./project')

const WATCH_FLAGS = () => ({ cache: {}, packageCache: {} })

/** Real watchify on a bundler. `edit` writes files and gives the outcome of the rebuild that follows. */
async function watch(t, project, bundler, options) {
  watchify(bundler, { delay: 10, ...options })
  // An update that is still pending would start new watchers, and the process would never exit.
  t.teardown(() => bundler.off('update', build).close())
  // A file that changes before its watcher is ready goes unnoticed, so edits wait for the watchers.
  const starting = new Set()
  const createWatcher = bundler._watcher
  bundler._watcher = (...options) => {
    const watcher = createWatcher(...options).once('ready', () => starting.delete(watcher))
    starting.add(watcher)
    return watcher
  }

  let compiled = []
  bundler.on(
    'transform',
    (stream, file) =>
      stream.vueify && file.endsWith('.vue') && compiled.push(file.slice(project.root.length + 1)),
  )
  const state = { builds: 0, running: 0 }
  async function build() {
    state.running++
    const outcome = await bundle(bundler).then(
      (code) => ({ code }),
      (error) => ({ error }),
    )
    Object.assign(state, {
      last: { ...outcome, compiled: [...new Set(compiled)].sort() },
      builds: state.builds + 1,
      running: state.running - 1,
    })
    compiled = []
  }
  bundler.on('update', build)
  await build()

  state.edit = async (files) => {
    await until(() => state.running === 0 && [...starting].every((watcher) => watcher.closed))
    const before = state.builds
    project.write(files)
    await until(
      () => state.builds > before && state.running === 0,
      `a rebuild after editing ${Object.keys(files)}`,
    )
    return state.last
  }
  return state
}

module.exports = { WATCH_FLAGS, watch }
