import { posix } from 'node:path'
import { parseArgs } from 'node:util'
import { attempt } from '../../base'
import type { Word } from '../toolchain'
import { depend, replaceWords } from '../changes'
import { SASS_RANGE, isAliased, isBrokenNodeSass } from './node-sass'
import type { Project } from '../project'
import type { Finding } from './types'

/** The flags that `sass` has an equal of, or that change no style. Any other is left to the user. */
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

/** An alias gives node-sass's API back, but not its command. */
export function* nodeSassCommand(project: Project): Iterable<Finding> {
  const { build, packages } = project
  const stillWorks =
    packages.willHave('node-sass') &&
    !isAliased(project) &&
    !packages.broughtBy('node-sass').some(isBrokenNodeSass)
  if (stillWorks) return
  for (const { place, script, programWord, args } of build.runs('node-sass')) {
    const replacement = sassCommand(args.map(({ text }) => text))
    const removed = args.map((word): [Word, string] => [word, ''])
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
    values['source-map-embed'] ? '--embed-source-map' : !hasMap && '--no-source-map',
    values['source-map-contents'] && hasMap && '--embed-sources',
    // node-sass also looked for imports in the working directory.
    ...['.', ...(values['include-path'] ?? [])].map((path) => `--load-path=${path}`),
    ...operands(positionals, values.output),
  ]
  return words.flatMap((word) => (word ? (/\s/.test(word) ? `"${word}"` : word) : [])).join(' ')
}

function operands([input, output]: string[], outputFolder: string | undefined): string[] {
  if (!input) return ['--stdin']
  const { name, ext } = posix.parse(input)
  if (!/^\.(?:s[ac]|c)ss$/.test(ext)) return [`${input}:${outputFolder ?? output ?? input}`]
  if (outputFolder) return [input, posix.join(outputFolder, output ?? `${name}.css`)]
  return output ? [input, output] : [input]
}
