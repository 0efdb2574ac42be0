const { join } = require('node:path')
const { ESLint } = require('eslint')
const { ROOT } = require('./project')

const eslint = new ESLint({ cwd: ROOT })

/** The messages of one ESLint rule for `code`, linted as if it were `file` in lib/. */
async function lint(rule, file, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath: join(ROOT, 'lib', file) })
  const syntaxError = messages.find(({ fatal }) => fatal)
  if (syntaxError) throw new Error(syntaxError.message)
  return messages.filter(({ ruleId }) => ruleId === rule).map(({ message }) => message)
}

/** Every way in which a TypeScript file can depend on another. */
const importsOf = (request) => [
  `import '${request}'`,
  `import type { A } from '${request}'`,
  `import a = require('${request}')`,
  `export * from '${request}'`,
  `export type { A } from '${request}'`,
  `let a: import('${request}').A`,
  `let a: typeof import('${request}')`,
  `const load = () => import('${request}')`,
  `const load = () => require('${request}')`,
  `require(\`${request}\`)`,
]

module.exports = { importsOf, lint }
