const through = require('through2')

/** A transform to put first. It holds the named files until all are there, and lets them go in that order. */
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
