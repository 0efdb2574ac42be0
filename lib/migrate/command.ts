#!/usr/bin/env node
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { CompileError, messageOf } from '../base'
import { migrate } from '.'

const USAGE = `Usage: vueify-migrate [--write] [folder]

Lists what keeps a vueify project from building with vueify-next on this version of Node.

      --write     Make the changes that belong in package.json. No other file is changed.
  -h, --help      Show this help.
  -v, --version   Show the version.

Exits with 1 if something must change, with 0 if not, and with 2 if the project cannot be read.
With --write, only what is left to fix by hand counts.
`

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      write: { type: 'boolean', default: false },
      help: { type: 'boolean', short: 'h' },
      version: { type: 'boolean', short: 'v' },
    },
  })
  if (values.help || values.version) {
    process.stdout.write(values.help ? USAGE : `${require('../../package.json').version}\n`)
    return 0
  }
  if (positionals.length > 1) throw new Error('Name one folder, or none for the current one.')

  const { report, hasWorkLeft } = await migrate(resolve(positionals[0] ?? '.'), { write: values.write })
  process.stdout.write(report)
  return hasWorkLeft ? 1 : 0
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => {})

main().then(
  (code) => (process.exitCode = code),
  (error: unknown) => {
    const hint = error instanceof CompileError ? '' : '\nRun "vueify-migrate --help" for the usage.'
    console.error(`vueify-migrate: ${messageOf(error).trimEnd()}${hint}`)
    process.exitCode = 2
  },
)
