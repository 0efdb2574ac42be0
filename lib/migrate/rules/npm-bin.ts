import { replaceWords } from '../changes'
import type { LegacyProject } from '../project'
import type { Command } from '../toolchain'
import type { Finding } from './types'

const CAUSE = 'npm 9 removed "npm bin", so the program is not found.'
const BIN_FOLDER = /^(?:\$\(npm bin\)|`npm bin`)\/(?=[\w.-]+$)/

/** Reports `$(npm bin)/gulp`. Every Node that we support comes with an npm that lacks this command. */
export function* npmBin({ build, manifest }: LegacyProject): Iterable<Finding> {
  const prefixed = build.commands.filter(
    ({ script, programWord }) =>
      script !== undefined && programWord.start < programWord.end && BIN_FOLDER.test(programWord.text),
  )
  for (const { script, programWord, place } of prefixed) {
    // An earlier rule may have replaced the whole word.
    if (!manifest.strings('scripts')[script!].includes(programWord.text)) continue
    yield {
      place,
      cause: CAUSE,
      fix: 'Name the program alone. An npm script finds it in node_modules/.bin.',
      changes: replaceWords(script, [[programWord, programWord.text.replace(BIN_FOLDER, '')]]),
    }
  }

  const isPrefix = (call: Command) =>
    prefixed.some(
      ({ script, programWord: { start, end } }) =>
        script === call.script && start <= call.programWord.start && call.programWord.start < end,
    )
  for (const call of build.commands.filter(callsNpmBin)) {
    if (!isPrefix(call))
      yield { place: call.place, cause: CAUSE, fix: 'Write node_modules/.bin in its place.' }
  }
}

/** A Makefile writes it as `$(shell npm bin)`. */
function callsNpmBin({ program, args }: Command): boolean {
  return /^(?:shell )?npm bin$/.test([program, ...args.map(({ text }) => text)].join(' '))
}
