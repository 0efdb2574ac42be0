// Checks that the JavaScript files which the build reaches parse. components.ts does that for script blocks.
import { codeOfFile, parseScript } from '../../base'
import { placeAt, readSource } from '../files'
import type { LegacyProject } from '../project'
import type { BundleGraph } from './bundle-graph'
import { doubtAboutParsing, isPlainBuild } from './doubts'
import { toFault } from './to-fault'
import type { Fault } from './types'

const JAVASCRIPT = /\.(?:[cm]?js|jsx|es6)$/

const ES_MODULE_FAULT = {
  cause: 'Browserify cannot read "import" and "export", and vueify compiles only components.',
  fix: 'Add babelify or plugins/modern to the build, or use require().',
}

export function* syntaxErrors(project: LegacyProject, graph: BundleGraph): Iterable<Fault> {
  const doubt = isPlainBuild(project)
    ? doubtAboutParsing(project)
    : 'A transform of the build may add this syntax.'
  for (const path of graph.reached) {
    const file = JAVASCRIPT.test(path) ? readSource(path) : undefined
    if (!file) continue
    try {
      const { body } = parseScript({ code: codeOfFile(file), lang: 'js' }, path).program
      const moduleSyntax = body.find(({ type }) => /^(?:Import|Export)/.test(type))
      if (moduleSyntax && !doubt) yield { place: placeAt(file, moduleSyntax.start), ...ES_MODULE_FAULT }
    } catch (error) {
      yield { ...toFault(error, path), doubt }
    }
  }
}
