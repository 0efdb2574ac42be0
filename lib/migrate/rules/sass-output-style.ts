import semver from 'semver'
import { satisfies } from '../packages'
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
  for (const { value, possibleStrings, place } of options) {
    const style = ['nested', 'compact'].find((name) => name === value || possibleStrings?.().includes(name))
    if (style) yield { place, cause: causeFor(style), fix: "Write 'expanded'. The styles stay the same." }
  }
  if (options.length === 0) yield* defaultOfElixir(project)
}

const FIRST_EXPANDED_ELIXIR = '6.0.0-15'

function* defaultOfElixir({ build, packages }: LegacyProject): Iterable<Finding> {
  const version = packages.versionOf('laravel-elixir')
  if (!version || semver.gte(version, FIRST_EXPANDED_ELIXIR)) return
  // From Elixir 3, options that are given to the task replace the defaults.
  const hasDefaults = satisfies(version, '>=3')
  const call = build.elixirTasks('sass').find(({ hasOptions }) => !hasOptions || !hasDefaults)
  if (!call) return
  const isProduction = semver.gte(version, '6.0.0-9') ? 'elixir.inProduction' : 'elixir.config.production'
  yield {
    place: call.place,
    cause: `${causeFor('nested')} Laravel Elixir before ${FIRST_EXPANDED_ELIXIR} asks for that, except in production.`,
    fix: hasDefaults
      ? `Before the tasks, add: if (!${isProduction}) elixir.config.css.sass.pluginOptions.outputStyle = 'expanded'`
      : "Give this task { outputStyle: 'expanded' } as its third argument.",
  }
}
