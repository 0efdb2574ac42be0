const { join } = require('node:path')
const { ESLint } = require('eslint')
const test = require('tape')
const { ROOT } = require('../support/project')

test('ESLint rejects an import that points up, or goes round the door to the disk', async (t) => {
  const eslint = new ESLint({ cwd: ROOT })
  const isRejected = async (file, code) => {
    const [{ messages }] = await eslint.lintText(code, { filePath: join(ROOT, 'lib', file) })
    return messages.some(({ ruleId }) => ruleId === 'project/layers')
  }
  const upward = ['../..', './../bundle/modern/env', '../../lib/hosts/vueify-9.js', '../compiler']
  for (const request of [...upward, 'node:fs', 'fs/promises', '../build/facts.js'])
    t.ok(await isRejected('compile/a.ts', `import '${request}'`), request)
  for (const code of [
    'require(`fs`)',
    `import a = require('fs')`,
    `let a: import('../hosts/vueify-9').Compiler`,
  ])
    t.ok(await isRejected('compile/a.ts', code), code)
  t.ok(await isRejected('runtime/a.ts', `import './interop'`))
  t.ok(await isRejected('browser/a.ts', `import '../compile/assets'`))
  t.notOk(await isRejected('compile/a.ts', `import '../build'; import './css'; import 'node:path'`))
})
