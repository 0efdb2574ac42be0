// Runs knip, which reports unused files, exports and dependencies. Arguments are passed on to knip.
// knip runs on a copy of the sources, because here it would resolve each import to the built .js beside the .ts.
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { globSync } = require('tinyglobby')

const ROOT = join(__dirname, '..')
const KNIP = join(ROOT, 'test/node_modules/knip/bin/knip.js')
const SOURCES = [
  '{package.json,tsconfig.json,knip.jsonc}',
  '*.ts',
  '{lib,plugins}/**/*.ts',
  'scripts/**/*.js',
]

/** Returns knip's `status`, `stdout` and `stderr`. `overrides` maps paths to texts that replace or add files. */
function findUnused({ args = [], overrides = {} }) {
  const copy = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'vueify-next-knip-')))
  try {
    for (const path of globSync(SOURCES, { cwd: ROOT, ignore: '**/*.d.ts' })) {
      fs.cpSync(join(ROOT, path), join(copy, path))
    }
    for (const [path, text] of Object.entries(overrides)) fs.writeFileSync(join(copy, path), text)
    fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
    return spawnSync(process.execPath, [KNIP, '--no-config-hints', ...args], { cwd: copy, encoding: 'utf8' })
  } finally {
    fs.rmSync(copy, { recursive: true })
  }
}

if (require.main === module) {
  const { status, stdout, stderr } = findUnused({ args: process.argv.slice(2) })
  process.stdout.write(stdout)
  process.stderr.write(stderr)
  process.exitCode = status ?? 1
}

module.exports = { findUnused }
