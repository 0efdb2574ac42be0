// The checks of `npm run lint`, apart from the order of the folders.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const manifest = require('../../package.json')
const { findUnused } = require('../../scripts/find-unused')
const { importsOf, lint } = require('../support/lint')
const { ROOT } = require('../support/project')

test('an import cycle is rejected, whatever form the import has', async (t) => {
  const cyclesIn = (code) => lint('project/no-cycles', 'base/util.ts', code)
  const direct = 'Import cycle: base/util.ts -> base/index.ts -> base/util.ts'
  for (const code of importsOf('./index')) t.deepEqual(await cyclesIn(code), [direct], code)
  t.match(
    (await cyclesIn(`import '../compiler'`)).join(),
    /util\.ts -> compiler\.ts -> .+ -> base\/util\.ts$/,
  )
  t.deepEqual(await cyclesIn(`import '../runtime/interop'; import '../../package.json'`), [])
})

test('casts that turn the type check off are rejected', async (t) => {
  const countProblems = async (code) => (await lint('no-restricted-syntax', 'base/a.ts', code)).length
  for (const code of ['Object(a).b', 'f(a as never)', 'f(<never>a)'])
    t.equal(await countProblems(code), 1, code)
  for (const code of ['new Object(a)', 'Object.keys(a)', `f('Object(a)')`, 'function f(): never {}']) {
    t.equal(await countProblems(code), 0, code)
  }
})

test('two files cannot export a type of the same name', async (t) => {
  const clashesIn = (code, file = 'hot/a.ts') => lint('project/unique-type-names', file, code)
  for (const code of [
    'export type CompileError = 1',
    'export interface CompileError {}',
    'export class CompileError {}',
    'class A {}; export { A as CompileError }',
  ]) {
    t.deepEqual(await clashesIn(code), ['CompileError is also exported by base/error.ts.'], code)
  }
  t.equal((await clashesIn('export type CompileError = 1', 'runtime/a.ts')).length, 1, 'the runtime counts')
  t.deepEqual(await clashesIn('export type CompileError = 1', '../plugins/a.ts'), [], 'an entry does not')
  t.deepEqual(await clashesIn('export class CompileError {}', 'base/error.ts'), [], 'the declaration itself')
  t.deepEqual(await clashesIn(`export { CompileError } from '../base'`), [], 'a re-export')
  t.deepEqual(await clashesIn('interface CompileError {}'), [], 'a private type')
})

test('unused dependencies, files and exports are reported', async (t) => {
  const barrel = fs.readFileSync(join(ROOT, 'lib/base/index.ts'), 'utf8')
  const dependencies = { ...manifest.dependencies, 'js-tokens': '*' }
  const overrides = {
    'package.json': JSON.stringify({ ...manifest, dependencies }),
    'lib/base/index.ts': `${barrel}\nexport * from './extra'`,
    'lib/base/extra.ts': 'export const onlyInBarrel = 1\nexport type TypeOnlyInBarrel = 1',
    'lib/base/orphan.ts': '',
    'lib/runtime/released.ts': 'export const releasedExport = 1',
  }
  const { status, stdout } = findUnused({ overrides })
  t.equal(status, 1)
  for (const name of ['js-tokens', 'onlyInBarrel', 'TypeOnlyInBarrel', 'orphan.ts']) {
    t.ok(stdout.includes(name), name)
  }
  t.doesNotMatch(stdout, /released/)
})
