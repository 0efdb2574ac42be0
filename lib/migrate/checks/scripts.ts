// Checks that the JavaScript files which the build reaches parse. components.ts does that for script blocks.
import { codeOfFile, parseScript } from '../../base'
import { readSource } from '../files'
import type { LegacyProject } from '../project'
import type { BundleGraph } from './bundle-graph'
import { doubtAboutParsing, isPlainBuild } from './doubts'
import { toFault } from './to-fault'
import type { Fault } from './types'

const JAVASCRIPT = /\.(?:[cm]?js|jsx|es6)$/

export function* syntaxErrors(project: LegacyProject, graph: BundleGraph): Iterable<Fault> {
  const doubt = isPlainBuild(project)
    ? doubtAboutParsing(project)
    : 'A transform of the build may add this syntax.'
  for (const path of graph.reached) {
    const file = JAVASCRIPT.test(path) ? readSource(path) : undefined
    if (!file) continue
    try {
      parseScript({ code: codeOfFile(file), lang: 'js' }, path)
    } catch (error) {
      yield { ...toFault(error, path), doubt }
    }
  }
}
