// Most bundles of a test file hold the same Vue, and Browserify parses each of its large files three times for each
// bundle. That was half of the tests' time, so each long text is parsed once per process.
const acorn = require('acorn-node')
const findUndeclared = require('undeclared-identifiers')

const LONG = 20_000
const { parse } = acorn
const trees = new Map()

acorn.parse = (source, options) => {
  if (source.length < LONG) return parse(source, options)
  const key = JSON.stringify(options) + source
  if (!trees.has(key)) trees.set(key, parse(source, options))
  return trees.get(key)
}

// The search for Node's globals notes declarations on the tree, and would answer otherwise when it met them again.
const answers = new WeakMap()

require.cache[require.resolve('undeclared-identifiers')].exports = (tree, options) => {
  if (typeof tree === 'string') return findUndeclared(tree, options)
  if (!answers.has(tree)) answers.set(tree, findUndeclared(tree, options))
  return answers.get(tree)
}
