const { existsSync } = require('node:fs')
const { join } = require('node:path')

/** The path of an installed package, or of a file in one. As for `require`, the tests' copy comes before the root's. */
exports.installed = (name) => {
  const inTests = join(__dirname, '../node_modules', name)
  return existsSync(inTests) ? inTests : join(__dirname, '../../node_modules', name)
}
