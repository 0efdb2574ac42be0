const { bundle } = require('./project')

/** Builds main.js, or another entry, with plugins/modern, and runs it in Node. */
async function exportsOf(project, options, flags, adjust = (bundler) => bundler, version) {
  return project.run(await bundle(adjust(project.modern(options, { standalone: 'x', ...flags }, version))))
}

/** A package in node_modules. */
function library(name, manifest, files) {
  const entries = Object.entries({ 'package.json': JSON.stringify({ name, ...manifest }), ...files })
  return Object.fromEntries(entries.map(([path, text]) => [`node_modules/${name}/${path}`, text]))
}

module.exports = { exportsOf, library }
