import { replaceWords } from '../changes'
import { OWN_NAME } from '../packages'
import type { Project } from '../project'
import type { Finding } from './types'

const OLD_PLUGIN = 'vueify-extract-css'

/** It looks for the code that vueify 8 generated, finds none, and writes an empty file. */
export function* extractCss({ build, manifest }: Project): Iterable<Finding> {
  const isOwnNameInUse = manifest.sectionOf(OWN_NAME) && build.mentionsOf(OWN_NAME).length > 0
  const plugin = `${isOwnNameInUse ? OWN_NAME : 'vueify'}/plugins/extract-css`
  for (const { place, inScript } of build.mentionsOf(OLD_PLUGIN)) {
    yield {
      place,
      cause: `${OLD_PLUGIN} only understands the output of vueify 8, and would extract nothing.`,
      fix: `Use "${plugin}" in its place. It takes the same "out" option.`,
      changes:
        inScript &&
        replaceWords(inScript.script, [[inScript.word, inScript.word.text.replace(OLD_PLUGIN, plugin)]]),
    }
  }
}
