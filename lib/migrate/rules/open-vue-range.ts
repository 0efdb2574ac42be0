import { placeAt } from '../files'
import { npmAccepts, satisfies } from '../packages'
import { vueVersion } from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Matches `new Vue(` outside comments, and captures the text before it on its line. */
const NEW_VUE = /^(?![ \t]*\*)((?:(?!\/[/*]).)*?)\bnew Vue\s*\(/m

/**
 * Reports a range such as "latest" or "*" that installs Vue 3 for code written for Vue 1 or 2. There is
 * no automatic fix, since nothing tells which of the two was meant.
 */
export function* openVueRange(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, sources } = project
  const spec = manifest.specOf('vue')
  const isOpen = spec === 'latest' || npmAccepts('2.7.16', packages.rangeOf('vue') ?? '0')
  if (!isOpen || !satisfies(vueVersion(project), '>=3')) return
  const importers = sources.imports().filter(({ request }) => request === 'vue')
  for (const { file } of importers.map(({ place }) => place)) {
    const match = NEW_VUE.exec(file.text)
    if (!match) continue
    yield {
      place: placeAt(file, match.index + match[1].length),
      cause: `The range "${spec}" now installs Vue 3, which has no "new Vue".`,
      fix: 'Depend on the Vue that the project was written for: 1.0.28 with vueify 8, or 2.6.14 with vueify 9.',
    }
    return
  }
}
