#!/usr/bin/env node
// The `vueify-next` command: parses the arguments and reports failures. index.ts does the work.
import { parseArgs } from 'node:util'
import { messageOf } from '../base'
import { precompile } from '.'

const USAGE = `Usage: vueify-next <files or folders> --out-dir <folder> [options]

Compiles each Name.vue to Name.vue.js and Name.vue.css, and carries the scripts beside them along.

  -d, --out-dir <folder>   Where to write. The folder structure is kept.
  -f, --format <format>    cjs (the default) or esm.
      --css <mode>         inject (the default): modules add their own styles to the page.
                           extract: that is left to the page.
  -c, --config <file>      The config file, instead of the nearest vue.config.js.
  -h, --help               Show this help.
  -v, --version            Show the version.

Set NODE_ENV=production for minified CSS and production render code.
`

function parseChoice<T extends string>(flag: string, value: string, allowed: T[]): T {
  if (!allowed.includes(value as T))
    throw new Error(`--${flag} must be ${allowed.join(' or ')}, not "${value}".`)
  return value as T
}

/** Returns the exit code. Throws for wrong arguments. */
async function main(): Promise<number> {
  const { values, positionals: inputs } = parseArgs({
    allowPositionals: true,
    options: {
      'out-dir': { type: 'string', short: 'd' },
      format: { type: 'string', short: 'f', default: 'cjs' },
      css: { type: 'string', default: 'inject' },
      config: { type: 'string', short: 'c' },
      help: { type: 'boolean', short: 'h' },
      version: { type: 'boolean', short: 'v' },
    },
  })
  if (values.help || values.version) {
    process.stdout.write(values.help ? USAGE : `${require('../../package.json').version}\n`)
    return 0
  }
  const outDir = values['out-dir']
  if (inputs.length === 0) throw new Error('Name the files or folders to compile.')
  if (!outDir) throw new Error('--out-dir is required.')
  const format = parseChoice('format', values.format, ['cjs', 'esm'])
  const extractCSS = parseChoice('css', values.css, ['inject', 'extract']) === 'extract'

  const options = { extractCSS, config: values.config }
  const failures = await precompile({ inputs, outDir, format, options })
  for (const message of new Set(failures.map((failure) => failure.message))) console.error(message)
  if (failures.length > 0)
    console.error(`${failures.length} ${failures.length === 1 ? 'file' : 'files'} failed.`)
  return failures.length > 0 ? 1 : 0
}

main().then(
  (code) => (process.exitCode = code),
  (error: unknown) => {
    console.error(`vueify-next: ${messageOf(error)}\nRun "vueify-next --help" for the usage.`)
    process.exitCode = 2
  },
)
