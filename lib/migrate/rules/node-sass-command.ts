import { posix } from 'node:path'
import { parseArgs } from 'node:util'
import { attempt } from '../../base'
import type { ShellWord } from '../toolchain'
import { depend, replaceWords } from '../changes'
import { SASS_RANGE, isNodeSassAliased, isBrokenNodeSass } from './node-sass'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/**
 * The flags of node-sass that `sass` has an equivalent of, or that do not affect the CSS. A command
 * with any other flag is left to the user.
 */
const FLAGS = {
  output: { type: 'string', short: 'o' },
  'output-style': { type: 'string' },
  'include-path': { type: 'string', multiple: true },
  'source-map': { type: 'string' },
  'source-map-contents': { type: 'boolean' },
  'source-map-embed': { type: 'boolean' },
  'source-comments': { type: 'boolean' },
  'omit-source-map-url': { type: 'boolean', short: 'x' },
  precision: { type: 'string' },
  quiet: { type: 'boolean', short: 'q' },
  recursive: { type: 'boolean', short: 'r' },
  watch: { type: 'boolean', short: 'w' },
} as const

/**
 * Rewrites `node-sass` commands to `sass`. Installing Dart Sass under that name provides the API,
 * but not the command.
 */
export function* nodeSassCommand(project: LegacyProject): Iterable<Finding> {
  const { build, packages } = project
  const stillWorks =
    packages.willHave('node-sass') &&
    !isNodeSassAliased(project) &&
    !packages.broughtBy('node-sass').some(isBrokenNodeSass)
  if (stillWorks) return
  for (const { place, script, programWord, args } of build.runs('node-sass')) {
    const replacement = sassCommand(args.map(({ text }) => text))
    const removed = args.map((word): [ShellWord, string] => [word, ''])
    const edits =
      replacement && !programWord.text.includes('node_modules/node-sass')
        ? replaceWords(script, [[programWord, replacement], ...removed])
        : undefined
    const install = packages.willHave('sass') ? [] : [depend('sass', SASS_RANGE)]
    yield {
      place,
      cause: 'The command node-sass goes away with its package.',
      fix: `Run ${replacement ? `"${replacement}"` : 'the command "sass"'} in its place, from the package sass ${SASS_RANGE}.`,
      changes: edits && [...edits, ...install],
    }
  }
}

/**
 * Translates node-sass's arguments to a `sass` command line.
 * Returns undefined when that cannot be done safely.
 */
function sassCommand(args: string[]): string | undefined {
  const parsed = attempt(() => parseArgs({ args, options: FLAGS, allowPositionals: true }))
  if (!parsed || parsed.positionals.length > 2 || args.some((arg) => /[*?`(]/.test(arg))) return undefined
  const { values, positionals } = parsed
  const hasMap = values['source-map'] !== undefined && values['source-map'] !== 'false'
  const words = [
    'sass',
    values.watch && '--watch',
    values.quiet && '--quiet',
    values['output-style'] === 'compressed' && '--style=compressed',
    values['source-map-embed'] && '--embed-source-map',
    !values['source-map-embed'] && !hasMap && '--no-source-map',
    values['source-map-contents'] && hasMap && '--embed-sources',
    // node-sass also looked for imports in the working directory.
    ...['.', ...(values['include-path'] ?? [])].map((path) => `--load-path=${path}`),
    ...operands(positionals, values.output),
  ]
  const quote = (word: string) => (/\s/.test(word) ? `"${word}"` : word)
  return words.flatMap((word) => (word ? quote(word) : [])).join(' ')
}

/** The input and output arguments for `sass`, which takes a pair of folders as `input:output`. */
function operands([input, output]: string[], outputFolder: string | undefined): string[] {
  if (!input) return ['--stdin']
  const { name, ext } = posix.parse(input)
  if (!/^\.(?:s[ac]|c)ss$/.test(ext)) return [`${input}:${outputFolder ?? output ?? input}`]
  if (outputFolder) return [input, posix.join(outputFolder, output ?? `${name}.css`)]
  return output ? [input, output] : [input]
}
