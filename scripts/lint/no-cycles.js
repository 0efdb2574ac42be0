// An ESLint rule that rejects import cycles. Type imports, `typeof import()` and a lazy `require` all count.
const { defineModuleRule, pathInLib, readModule } = require('./modules')

/** The shortest chain of imports from `start` to `goal`, both included. Returns undefined if there is none. */
function findImportChain(start, goal) {
  // A breadth-first search: the loop also visits the entries that it adds to the map.
  const chains = new Map([[start, [start]]])
  for (const [current, chain] of chains) {
    if (current === goal) return chain
    for (const { file } of readModule(current).imports) {
      if (file && !chains.has(file)) chains.set(file, [...chain, file])
    }
  }
  return undefined
}

module.exports = defineModuleRule((file, { imports }, report) => {
  for (const imported of imports) {
    const chain = imported.file && findImportChain(imported.file, file)
    if (chain) report(imported.offset, `Import cycle: ${[file, ...chain].map(pathInLib).join(' -> ')}`)
  }
})
