import type { Project } from '../project'
import type { Finding } from './types'

const GONE = /^vueify\/lib\/(?!(?:compiler|insert-css)(?:\.js)?$)/

export function* vueifyInternals({ build }: Project): Iterable<Finding> {
  for (const { request, kind, place } of build.mentionsOf('vueify')) {
    if (kind === 'text' || !GONE.test(request)) continue
    yield {
      place,
      cause: `"${request}" was one of vueify's internals. Only lib/compiler and lib/insert-css remain.`,
      fix: 'Use the options of the transform or of vue.config.js, such as "babel", "sass" or "customCompilers".',
    }
  }
}
