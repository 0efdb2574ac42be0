const fs = require('node:fs')
const { join } = require('node:path')
const { ROOT, SCRATCH, exec, until } = require('./project')

// The test files of one run share the tarball.
const FOLDER = process.env.SHARED_BY_TESTS ?? SCRATCH
const TARBALL = join(FOLDER, 'vueify-next.tgz')

/** The path of this package's tarball. */
async function pack() {
  const copy = join(FOLDER, 'checkout')
  const isFirst = fs.mkdirSync(copy, { recursive: true }) !== undefined
  if (isFirst) await packFrom(copy)
  else await until(() => fs.existsSync(TARBALL), 'another test file has packed', 240)
  return TARBALL
}

/** Packs the build that the tests run. From a copy, because npm 10 runs `prepare` whatever it is told. */
async function packFrom(copy) {
  fs.cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/(?:node_modules|\.git|examples|bench)$/.test(path),
  })
  fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  const { code, stdout, stderr } = await exec('npm', ['pack', '--silent', '--ignore-scripts'], { cwd: copy })
  if (code !== 0) throw new Error(`npm pack failed:\n${stdout}${stderr}`)
  fs.renameSync(join(copy, stdout.trim()), TARBALL)
}

module.exports = { pack }
