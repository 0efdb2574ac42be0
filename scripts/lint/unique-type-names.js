// An ESLint rule that rejects an exported type, interface or class whose name another file of lib/ also exports.
const { defineModuleRule, listSourceFiles, pathInLib, readModule } = require('./modules')

const exportsType = (file, name) => readModule(file).exportedTypes.some((type) => type.name === name)

module.exports = defineModuleRule((file, { exportedTypes }, report) => {
  if (exportedTypes.length === 0) return
  const otherFiles = listSourceFiles().filter((other) => other !== file)
  for (const { name, offset } of exportedTypes) {
    const clashes = otherFiles.filter((other) => exportsType(other, name)).map(pathInLib)
    if (clashes.length > 0) report(offset, `${name} is also exported by ${clashes.sort().join(', ')}.`)
  }
})
