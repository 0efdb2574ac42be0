const fs = require('node:fs')
const { join } = require('node:path')
const { ROOT, SCRATCH, exec } = require('./project')

/** The path of this package's tarball. */
async function pack() {
  // From a copy: npm runs `prepare` when it packs, which would rewrite the files that other tests are running.
  const copy = join(SCRATCH, 'checkout')
  fs.cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/(?:node_modules|\.git|examples|bench)$/.test(path),
  })
  fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  const { stdout } = await exec('npm', ['pack', '--silent', '--pack-destination', SCRATCH], { cwd: copy })
  return join(SCRATCH, stdout.trim())
}

module.exports = { pack }
