import type { LegacyProject } from '../project'
import { isNodeSassAliased } from './node-sass'
import type { Finding } from './types'

const causeFor = (style: string): string =>
  `Dart Sass, which replaces node-sass, fails with 'Unknown output style "${style}"'.`

/**
 * Reports the output styles "nested" and "compact" in other Sass tasks.
 * We accept them for components, but Dart Sass itself does not.
 */
export function* sassOutputStyle(project: LegacyProject): Iterable<Finding> {
  if (!isNodeSassAliased(project)) return
  const isForComponents = (path: string) => /(?:^|\.)sass\.outputStyle$/.test(path)
  const options = project.build.optionsNamed('outputStyle').filter(({ path }) => !isForComponents(path))
  for (const { value, place } of options) {
    if (value !== 'nested' && value !== 'compact') continue
    yield { place, cause: causeFor(value), fix: "Write 'expanded'. The styles stay the same." }
  }
  if (options.length === 0) yield* defaultOfElixir(project)
}

function* defaultOfElixir({ build }: LegacyProject): Iterable<Finding> {
  const call = build.calls.find(({ name }) => name === 'sass')
  if (!call || build.mentionsOf('laravel-elixir').length === 0) return
  yield {
    place: call.place,
    cause: `${causeFor('nested')} Laravel Elixir asks for that, except in production.`,
    fix: "Before the tasks, add: if (!elixir.config.production) elixir.config.css.sass.pluginOptions.outputStyle = 'expanded'",
  }
}
