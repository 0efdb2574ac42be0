import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Components that this package has compiled require lib/runtime. */
const REMOVED_MODULE = /^vueify\/lib\/(?!(?:compiler|insert-css)(?:\.js)?$|runtime\/)/

export function* vueifyInternals({ build }: LegacyProject): Iterable<Finding> {
  for (const { request, kind, place } of build.mentionsOf('vueify')) {
    if (kind === 'text' || !REMOVED_MODULE.test(request)) continue
    yield {
      place,
      cause: `"${request}" was one of vueify's internals. Only lib/compiler and lib/insert-css remain.`,
      fix: 'Use the options of the transform or of vue.config.js, such as "babel", "sass" or "customCompilers".',
    }
  }
}
