// babel-plugin-istanbul, with its counters read as nyc reads them.
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const { createCoverageMap } = require('istanbul-lib-coverage')
const { createSourceMapStore } = require('istanbul-lib-source-maps')
const test = require('tape')
const { Project } = require('../support/project')

const BABELS = {
  7: { '@babel/core': '@babel/core', 'babel-plugin-istanbul': 'babel-plugin-istanbul' },
  6: { 'babel-core': 'babel-core', 'babel-plugin-istanbul': 'babel-plugin-istanbul-4' },
}
const BABELRC = '{ "env": { "test": { "plugins": [["istanbul", { "extension": [".js", ".vue"] }]] } } }'

// In each component, line 6 runs and line 8 does not.
const component = (attributes, ...lines) =>
  `<template>\n  <p>a</p>\n</template>\n\n<script${attributes}>\n${lines.join('\n')}\n</script>\n`
const FILES = {
  'Plain.vue': component('', '  String(1)', '  function never() {', '    missed()', '  }'),
  'Typed.vue': component(' lang="ts"', 'String(1); type A = 1', 'function never(a: A) {', '  missed()', '}'),
  'Coffee.vue': component(' lang="coffee"', 'String 1', 'String ->', '  missed()'),
  'Setup.vue': component(' setup', 'String(1)', 'function never() {', '  missed()', '}'),
}
const MAIN = `for (const { setup } of components) setup && setup({}, { expose() {} })
  console.log(JSON.stringify(__coverage__))`

for (const [vue, babel] of [
  [3, 7],
  [2.7, 7],
  [2.7, 6],
  [2.5, 6],
]) {
  test(`Vue ${vue}, Babel ${babel}: coverage and source maps name the lines of the .vue file`, async (t) => {
    const names = Object.keys(FILES).filter((name) => vue !== 2.5 || name !== 'Setup.vue')
    const main = `const components = [${names.map((name) => `require('./${name}')`)}]\n${MAIN}`
    const project = new Project(
      { ...FILES, '.babelrc': BABELRC, 'main.js': main },
      { vue, packages: [BABELS[babel], 'coffeescript'] },
    )
    const built = await project.cli('main.js -d -t vueify-next -x vue -o out.js', { NODE_ENV: 'test' })
    t.equal(built.stderr, '')
    const raw = JSON.parse((await project.node(['out.js'])).stdout)
    const plain = raw[project.path('Plain.vue')]
    t.deepEqual(
      [Object.values(plain.statementMap).map(({ start }) => start.line), plain.inputSourceMap],
      [[6, 8], undefined],
      'a plain script needs no map',
    )

    const coverage = await createSourceMapStore().transformCoverage(createCoverageMap(raw))
    t.deepEqual(coverage.files().sort(), names.map((name) => project.path(name)).sort())
    for (const name of names) {
      const { 7: _function, ...lines } = coverage.fileCoverageFor(project.path(name)).getLineCoverage()
      t.deepEqual(lines, { 6: 1, 8: 0 }, name)
    }

    const code = project.read('out.js')
    const map = new TraceMap(Buffer.from(code.split('base64,').at(-1), 'base64').toString())
    const calls = code.split('\n').flatMap((text, index) => {
      const column = text.search(/(?<=^\s*(?:return )?)missed\(\)/)
      return column < 0 ? [] : originalPositionFor(map, { line: index + 1, column })
    })
    t.deepEqual(
      calls.map(({ source, line }) => `${source}:${line}`).sort(),
      names.map((name) => `${name}:8`).sort(),
    )
  })
}
