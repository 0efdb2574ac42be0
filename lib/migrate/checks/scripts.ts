// Checks that the JavaScript files which the build reaches parse. components.ts does that for script blocks.
import { dirname, resolve } from 'node:path'
import { codeOfFile, parseScript } from '../../base'
import { placeAt, readSource } from '../files'
import type { LegacyProject } from '../project'
import type { BundleGraph } from './bundle-graph'
import { MAY_NOT_BE_READ, doubtAboutParsing, isPlainBuild } from './doubts'
import { toFault } from './to-fault'
import type { Fault } from './types'

const JAVASCRIPT = /\.(?:[cm]?js|jsx|es6)$/

const ES_MODULE_FAULT = {
  cause: 'Browserify cannot read "import" and "export", and vueify compiles only components.',
  fix: 'Add babelify or plugins/modern to the build, or use require().',
}

export function syntaxErrors(project: LegacyProject, graph: BundleGraph, bundled: Set<string>): Fault[] {
  const isPlain = isPlainBuild(project)
  const buildDoubt = isPlain ? doubtAboutParsing(project) : 'A transform of the build may add this syntax.'
  // vueify compiles the file of a <script src> as a part of its component.
  const blockFiles = project.sources
    .blocks()
    .flatMap(({ file, src }) => (src ? resolve(dirname(file.path), src) : []))
  const errors: Fault[] = []
  const modules: Fault[] = []
  for (const path of graph.reached) {
    const file = JAVASCRIPT.test(path) ? readSource(path) : undefined
    if (!file) continue
    const doubt = buildDoubt ?? (bundled.has(path) ? undefined : MAY_NOT_BE_READ)
    try {
      const { body } = parseScript({ code: codeOfFile(file), lang: 'js' }, path).program
      const moduleSyntax = body.find(({ type }) => /^(?:Import|Export)/.test(type))
      if (moduleSyntax && isPlain && !blockFiles.includes(path))
        modules.push({ place: placeAt(file, moduleSyntax.start), ...ES_MODULE_FAULT, doubt })
    } catch (error) {
      errors.push({ ...toFault(error, path), doubt })
    }
  }
  // One doubt stands for all, since a project with another compiler is full of ES modules.
  const certain = modules.filter(({ doubt }) => !doubt)
  return [...errors, ...(certain.length > 0 ? certain : modules.slice(0, 1))]
}
