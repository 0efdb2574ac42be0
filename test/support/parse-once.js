// Most bundles of a test file hold the same Vue, and Browserify parses each of its large files three times for each
// bundle. That was half of the tests' time. Nothing edits the trees, so each long text is parsed once per process.
const acorn = require('acorn-node')

const LONG = 20_000
const { parse } = acorn
const trees = new Map()

acorn.parse = (source, options) => {
  if (source.length < LONG) return parse(source, options)
  const key = JSON.stringify(options) + source
  if (!trees.has(key)) trees.set(key, parse(source, options))
  return trees.get(key)
}
