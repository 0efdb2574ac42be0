// Memoizes Browserify's parser, which otherwise parses each large file of Vue three times for each bundle.
// A test file opts in by requiring this before Browserify is loaded. Tests of the code that we emit must not opt in:
// they have to show that the stock parser accepts that code.
const acorn = require('acorn-node')
const findUndeclared = require('undeclared-identifiers')

const MIN_MEMOIZED_LENGTH = 20_000
const { parse } = acorn
const trees = new Map()

acorn.parse = (source, options) => {
  if (source.length < MIN_MEMOIZED_LENGTH) return parse(source, options)
  const key = JSON.stringify(options) + source
  if (!trees.has(key)) trees.set(key, parse(source, options))
  return trees.get(key)
}

// undeclared-identifiers mutates the tree, so a second run on a memoized tree would give a different result.
const answers = new WeakMap()

require.cache[require.resolve('undeclared-identifiers')].exports = (tree, options) => {
  if (typeof tree === 'string') return findUndeclared(tree, options)
  if (!answers.has(tree)) answers.set(tree, findUndeclared(tree, options))
  return answers.get(tree)
}
