import { placeAt } from '../files'
import { fits, satisfies } from '../packages'
import { vueVersion } from '../vue'
import type { Project } from '../project'
import type { Finding } from './types'

/** Outside comments. */
const NEW_VUE = /^(?![ \t]*\*)((?:(?!\/[/*]).)*?)\bnew Vue\s*\(/m

/** "latest" and "*" meant Vue 1 or 2 when they were written. Nothing tells which. */
export function* openVueRange(project: Project): Iterable<Finding> {
  const { manifest, packages, sources } = project
  const spec = manifest.specOf('vue')
  const isOpen = spec === 'latest' || fits('2.7.16', packages.rangeOf('vue') ?? '0')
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
