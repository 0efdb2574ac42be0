import type { Mention } from '../toolchain'
import { replaceWords, type Change } from '../changes'
import { OWN_NAME } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const OLD_PLUGIN = 'vueify-extract-css'
const OLD_REQUEST = /vueify-extract-css[\w./]*/

/**
 * Replaces vueify-extract-css, which looks for the code that vueify 8 generated and would write
 * an empty file.
 */
export function* extractCss({ build, manifest }: LegacyProject): Iterable<Finding> {
  const isOwnNameInUse = manifest.sectionOf(OWN_NAME) && build.mentionsOf(OWN_NAME).length > 0
  const plugin = `${isOwnNameInUse ? OWN_NAME : 'vueify'}/plugins/extract-css`
  const scripts = manifest.strings('scripts')
  for (const { place, inScript } of build.mentionsOf(OLD_PLUGIN)) {
    yield {
      place,
      cause: `${OLD_PLUGIN} only understands the output of vueify 8, and would extract nothing.`,
      fix: `Use "${plugin}" in its place. It takes the same "out" option.`,
      changes: inScript && renameIn(inScript, plugin, scripts),
    }
  }
}

/** Replaces the name alone, since its word may also hold a flag, brackets or quotes. */
function renameIn(
  { script, word }: NonNullable<Mention['inScript']>,
  plugin: string,
  scripts: Record<string, string>,
): Change[] | undefined {
  const match = OLD_REQUEST.exec(scripts[script].slice(word.start, word.end))
  if (!match) return undefined
  const start = word.start + match.index
  return replaceWords(script, [[{ text: match[0], start, end: start + match[0].length }, plugin]])
}
