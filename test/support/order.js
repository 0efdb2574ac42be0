const through = require('through2')

/** A transform to put first. Holds the named files until all have arrived, then releases them in the given order. */
function inOrder(project, names) {
  const paths = names.map((name) => project.path(name))
  const held = new Map()
  async function release() {
    for (const path of paths) {
      held.get(path)()
      await new Promise(setImmediate)
    }
  }
  const hold = (file, done) => held.set(file, done).size === paths.length && release()
  return (file) =>
    through(
      (chunk, _, next) => next(null, chunk),
      (done) => (paths.includes(file) ? hold(file, done) : done()),
    )
}

module.exports = { inOrder }
