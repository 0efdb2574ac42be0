const fs = require('node:fs')
const { join } = require('node:path')
const { ROOT, SCRATCH, exec, until } = require('./project')

// Packing takes a whole build, so the test files of one run share the result.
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

/** From a copy: npm builds when it packs, which would rewrite the files that other tests are running. */
async function packFrom(copy) {
  fs.cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/(?:node_modules|\.git|examples|bench)$/.test(path),
  })
  fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  const { code, stdout, stderr } = await exec('npm', ['pack', '--silent'], { cwd: copy })
  if (code !== 0) throw new Error(`npm pack failed:\n${stdout}${stderr}`)
  fs.renameSync(join(copy, stdout.trim()), TARBALL)
}

module.exports = { pack }
