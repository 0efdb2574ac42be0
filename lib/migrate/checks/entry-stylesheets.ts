// Finds the Sass files that the build compiles outside components.
import { basename } from 'node:path'
import { isBrokenNodeSass } from '../rules/node-sass'
import type { LegacyProject } from '../project'
import type { BundleGraph } from './bundle-graph'
import { filesNamedBy, isGlob, stringsOfBuildScripts } from './named-files'

export interface EntryStylesheet {
  path: string
  /**
   * `named`: the build compiles it.
   * `matched`: by a glob that may only be watched, so it may be a partial without an underscore.
   * `guessed`: the build names no stylesheet, so its paths must be computed.
   */
  evidence: 'named' | 'matched' | 'guessed'
}

const SASS_TOOLS = ['sass', 'node-sass', 'gulp-sass', 'gulp-dart-sass', 'grunt-sass', 'scssify', 'sassify']

export function findEntryStylesheets(project: LegacyProject, graph: BundleGraph): EntryStylesheet[] {
  if (!runsDartSass(project)) return []
  const { build, sources, root } = project
  const files = sources.find(['**/*.{scss,sass}']).filter((path) => !basename(path).startsWith('_'))
  const namedBy = (texts: string[]) => texts.flatMap((text) => filesNamedBy(text, files, root))

  const strings = stringsOfBuildScripts(project).filter(({ request }) => /s[ac]ss\W*$/.test(request))
  const isCompiled = ({ request, passedTo = '' }: (typeof strings)[number]) =>
    !isGlob(request) || /^(?:src|sass)$/.test(passedTo)
  const operands = [...build.runs('sass'), ...build.runs('node-sass')].flatMap(({ args, redirects }) => [
    ...args
      .filter((_, index) => !/^(?:-[oI]|--output|--(?:include|load)-path)$/.test(args[index - 1]?.text ?? ''))
      .map(({ text }) => text.replace(/:.*/, '')),
    ...redirects,
  ])
  const named = new Set([
    ...namedBy(strings.filter(isCompiled).map(({ request }) => request)),
    ...namedBy(operands.flatMap((operand) => [operand, `${operand}/**`])),
    ...files.filter((path) => graph.reached.has(path) && isImportedByScript(path, graph)),
  ])
  if (named.size > 0) return [...named].map((path) => ({ path, evidence: 'named' }))
  const matched = new Set(namedBy(strings.map(({ request }) => request)))
  if (matched.size > 0) return [...matched].map((path) => ({ path, evidence: 'matched' }))
  return files.map((path) => ({ path, evidence: 'guessed' }))
}

/** As against the `src` of a block, which is compiled with its component. */
function isImportedByScript(path: string, graph: BundleGraph): boolean {
  return [...graph.reached].some((importer) =>
    graph
      .importsOf(importer)
      .some((mention) => !mention.isUnparsed && mention.request.includes(basename(path))),
  )
}

function runsDartSass(project: LegacyProject): boolean {
  const { build, packages } = project
  const keepsLibSass = packages
    .copiesOf('node-sass')
    .some((found) => found.realName === 'node-sass' && !isBrokenNodeSass(found))
  // "sass" is also a common name for a folder or a task.
  const isLoaded = (name: string) =>
    name === 'sass'
      ? build.runs(name).length > 0 || build.firstLoadOf(name) !== undefined
      : project.uses(name) && (packages.willHave(name) || name === 'node-sass')
  return !keepsLibSass && (SASS_TOOLS.some(isLoaded) || build.elixirTasks('sass').length > 0)
}
