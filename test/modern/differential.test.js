// Random programs print under both plugins what they print under Node or tsc. SEED and RUNS choose other ones.
const vm = require('node:vm')
const fc = require('fast-check')
const test = require('tape')
const ts = require('typescript')
const { Project, bundle } = require('../support/project')

const seed = Number(process.env.SEED ?? 3)
const numRuns = Number(process.env.RUNS ?? 80)
const sample = (arbitrary) => fc.sample(arbitrary, { seed, numRuns, unbiased: true })
const anyOf = (table) => fc.constantFrom(...Object.keys(table))

/** Builds programs that each call `log`, and gives what each has logged under each plugin. */
async function underBoth(project, entries) {
  project.write({ 'main.js': entries.map((entry) => `import '${entry}'`).join('\n') })
  const builds = { modern: project.modern(), optimize: project.optimize() }
  const logs = {}
  for (const [name, bundler] of Object.entries(builds)) {
    logs[name] = []
    await vm.runInNewContext(await bundle(bundler), {
      log: (...values) => logs[name].push(JSON.stringify(values)),
    })
    await new Promise(setImmediate)
    logs[name].sort()
  }
  return logs
}

/** What tsc makes of a file, run with its imports. */
function runWithTsc(project, file, compilerOptions, log) {
  const options = ts.convertCompilerOptionsFromJson({ ...compilerOptions, module: 'commonjs' }, '.').options
  const { outputText } = ts.transpileModule(project.read(file), { compilerOptions: options })
  const require = (request) =>
    project.require(request.startsWith('.') ? project.path(file, '..', request) : request)
  vm.compileFunction(outputText, ['exports', 'require', 'log'])({}, require, log)
}

function compare(t, logs, expected, describe) {
  t.equal(expected.length, numRuns)
  for (const [name, lines] of Object.entries(logs)) {
    const wrong = expected.sort().findIndex((line, index) => line !== lines[index])
    const details = wrong < 0 ? '' : `: ${describe(JSON.parse(expected[wrong])[0])}`
    t.equal(lines[wrong], expected[wrong], name + details)
  }
}

const MARK = `Object.defineProperty(exports, '__esModule', { value: true });`
const TARGETS = {
  plain: ['index.js', `exports.named = 1`],
  function: ['index.js', `module.exports = function () {}; module.exports.named = 1`],
  'plain with a default': ['index.js', `exports.default = 2; exports.named = 1`],
  marked: ['index.js', `${MARK} exports.default = 2; exports.named = 1`],
  'marked without a default': ['index.js', `${MARK} exports.named = 1`],
  'passed on': ['index.js', `module.exports = require('./marked.js')`],
  module: ['index.mjs', `export default 2; export const named = 1`],
}
const SHOW = `const show = (a) => { const { named } = a; return [typeof a, a.named, named, a.default] };`
const FORMS = {
  default: (id, from) => `import a from '${from}'; ${SHOW} log(${id}, show(a))`,
  both: (id, from) => `import a, { named } from '${from}'; ${SHOW} log(${id}, show(a), named)`,
  renamed: (id, from) => `import { default as a } from '${from}'; ${SHOW} log(${id}, show(a))`,
  namespace: (id, from) => `import * as a from '${from}'; ${SHOW} log(${id}, show(a.default), a.named)`,
  dynamic: (id, from) =>
    `export {}; ${SHOW} import('${from}').then((a) => log(${id}, show(a.default), a.named))`,
}
/** The package's `type` and the file's extension. Node runs the first three, and tsc converts the rest. */
const IMPORTERS = {
  module: ['module', 'js'],
  mjs: [undefined, 'mjs'],
  typed: ['module', 'ts'],
  typeless: [undefined, 'js'],
  commonjs: ['commonjs', 'ts'],
}

test('imports of CommonJS and ES modules, in the app and in packages of both types', async (t) => {
  const cases = sample(
    fc.record({
      target: anyOf(TARGETS),
      form: anyOf(FORMS),
      importer: anyOf(IMPORTERS),
      isPackage: fc.boolean(),
    }),
  )
  const project = new Project()
  const entries = cases.map(({ target, form, importer, isPackage }, id) => {
    const [[type, extension], [main, source]] = [IMPORTERS[importer], TARGETS[target]]
    const folder = `${isPackage ? 'node_modules' : 'app'}/importer${id}`
    project.write({
      [`node_modules/target${id}/package.json`]: JSON.stringify({ main }),
      [`node_modules/target${id}/${main}`]: source,
      [`node_modules/target${id}/marked.js`]: TARGETS.marked[1],
      [`${folder}/package.json`]: JSON.stringify({ type }),
      [`${folder}/a.${extension}`]: FORMS[form](id, `target${id}`),
      [`${folder}/for-node.mjs`]: FORMS[form](id, `target${id}`),
    })
    return `./${folder}/a.${extension}`
  })

  const expected = []
  globalThis.log = (...values) => expected.push(JSON.stringify(values))
  for (const [id, { importer, target }] of cases.entries()) {
    // tsc leaves a missing default undefined, where Vite gives what Node gives.
    const isForNode = /^(?:module|mjs|typed)$/.test(importer) || target === 'marked without a default'
    if (isForNode) await import(project.path(entries[id], '../for-node.mjs'))
    else runWithTsc(project, entries[id], { esModuleInterop: true, target: 'es2020' }, globalThis.log)
    while (expected.length <= id) await new Promise(setImmediate)
  }
  compare(t, await underBoth(project, entries), expected, (id) => JSON.stringify(cases[id]))
})

const LEGACY_DECORATOR = `const order = []; const d = (n) => (target, key) => { order.push([n, key]) }`
const STANDARD_DECORATOR = `const add = (n) => () => (value) => value + n`
const PROGRAMS = {
  'a declared field': () =>
    `class M { constructor() { this['name'] = 'set' } }; class U extends M { name!: string }; const seen = new U().name`,
  'a field over a setter': () =>
    `let seen = 'no'; class M { set a(v) { seen = v } }; class U extends M { a = 'yes' }; new U()`,
  // From ES2022, tsc refuses a field that reads one.
  'a parameter property': ({ target }) =>
    `class A { b = ${/2022|Next/.test(target) ? 0 : 'this.a'}; constructor(public a: number) {} }; const seen = new A(1)`,
  // Below ES2022, tsc leaves out a static field that has no value, whatever the option says.
  'a static field': ({ target, useDefineForClassFields }) =>
    `class A { static a?: number${useDefineForClassFields && !/2022|Next/.test(target) ? ' = 1' : ''} }; const seen = Object.keys(A)`,
  decorators: ({ experimentalDecorators }) =>
    experimentalDecorators
      ? `${LEGACY_DECORATOR}; @d(0) class A { @d(1) @d(2) x = 1; @d(3) m() {} }; const seen = [order, new A().x]`
      : `${STANDARD_DECORATOR}; class A { @add('1') @add('2') x = 'v' }; const seen = new A().x`,
  enums: () => `enum E { A, B = 4, C }; const enum F { X = 'x' }; const seen = [E, F.X]`,
  namespaces: () => `namespace N { export let a = 1; export const up = () => ++a }; N.up(); const seen = N.a`,
}

test('TypeScript, under any of the options that change what code does', async (t) => {
  const optional = (...values) => fc.constantFrom(undefined, ...values)
  const options = fc.record({
    target: optional('ES2015', 'ES2020', 'es2021', 'ES2022', 'ESNext'),
    useDefineForClassFields: optional(undefined, true, false),
    experimentalDecorators: optional(true),
    strict: optional(true),
  })
  const cases = sample(fc.record({ options, program: anyOf(PROGRAMS) }))
  const project = new Project()
  const expected = []
  const entries = cases.map(({ options, program }, id) => {
    project.write({
      [`p${id}/tsconfig.json`]: JSON.stringify({ compilerOptions: options }),
      [`p${id}/a.ts`]: `export {}; ${PROGRAMS[program](options)}; log(${id}, seen)`,
    })
    // Only with that target does tsc convert standard decorators.
    const isStandard = program === 'decorators' && !options.experimentalDecorators
    const forTsc = isStandard ? { ...options, target: 'ES2022' } : options
    runWithTsc(project, `p${id}/a.ts`, forTsc, (...values) => expected.push(JSON.stringify(values)))
    return `./p${id}/a.ts`
  })
  compare(t, await underBoth(project, entries), expected, (id) => JSON.stringify(cases[id]))
})
