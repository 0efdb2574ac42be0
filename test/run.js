// Runs each test file in a process of its own, so that one which does not exit by itself is a failure.
// Arguments select files by a part of their path: `node test/run.js hot compile/style`.
const { execFile } = require('node:child_process')
const { mkdtempSync, rmSync } = require('node:fs')
const { availableParallelism, tmpdir } = require('node:os')
const { join } = require('node:path')
const { globSync } = require('tinyglobby')

/** These take minutes, and would keep one core busy alone if they came last. */
const START_FIRST = [
  'migrate/projects.test.js',
  'migrate/managers.test.js',
  'vite-plugins/recipes.test.js',
  'register/jest.test.js',
  'repository/package.test.js',
]

const filters = process.argv.slice(2)
const isSelected = (name) => filters.length === 0 || filters.some((part) => `test/${name}`.includes(part))
const all = globSync('**/*.test.js', { cwd: __dirname, ignore: '**/node_modules' }).sort()
const queue = [...new Set([...START_FIRST, ...all])].filter(isSelected)
if (queue.length === 0) console.error(`No test file has ${filters.join(' or ')} in its path.`)

const SHARED_BY_TESTS = mkdtempSync(join(tmpdir(), 'vueify-next-tests-'))
process.on('exit', () => rmSync(SHARED_BY_TESTS, { recursive: true, force: true }))
const total = { passed: 0, failed: 0 }

function run(name) {
  const started = Date.now()
  const { NODE_ENV, VUE_ENV, ...env } = process.env
  const options = { env: { ...env, SHARED_BY_TESTS }, timeout: 420_000, maxBuffer: Infinity }
  return new Promise((done) => {
    execFile(process.execPath, [join(__dirname, name)], options, (error, stdout, stderr) => {
      const passed = stdout.match(/^ok /gm)?.length ?? 0
      const failed = stdout.match(/^not ok /gm)?.length ?? Number(Boolean(error) || passed === 0)
      total.passed += passed
      total.failed += failed
      console.log(
        `${failed ? 'FAIL' : 'ok  '} ${name} (${passed} assertions, ${Math.round((Date.now() - started) / 1000)} s)`,
      )
      if (failed) console.log(failuresIn(stdout), stderr, error?.killed ? 'Timed out.' : '')
      done()
    })
  })
}

/** TAP without the assertions that passed, or the tests that have only those. */
function failuresIn(tap) {
  return tap.replace(/^ok .*\n|^ +at .*\n/gm, '').replace(/^(?:# .*\n)+(?=# )/gm, '')
}

async function work() {
  while (queue.length > 0) await run(queue.shift())
}

// One more than there are cores, because much of a test is waiting: for a watcher, a page or npm.
Promise.all(Array.from({ length: Math.min(availableParallelism() + 1, 6) }, work)).then(() => {
  console.log(`\n${total.passed} passed, ${total.failed} failed`)
  process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0
})
