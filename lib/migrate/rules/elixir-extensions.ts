import semver from 'semver'
import { depend } from '../changes'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** The tasks that Laravel Elixir 6 moved to packages of their own, which it loads if they are installed. */
const EXTENSIONS = [
  { task: 'browserify', name: 'laravel-elixir-browserify-official', range: '^0.1.3' },
  { task: 'browserSync', name: 'laravel-elixir-browsersync-official', range: '^1.0.0' },
  { task: 'coffee', name: 'laravel-elixir-coffeescript', range: '^1.0.2' },
]
const FIRST_WITHOUT_THEM = '6.0.0-9'

export function* elixirExtensions({ build, packages }: LegacyProject): Iterable<Finding> {
  const version = packages.versionOf('laravel-elixir')
  if (!version || semver.lt(version, FIRST_WITHOUT_THEM)) return
  for (const { task, name, range } of EXTENSIONS) {
    const call = build.elixirTasks(task).at(0)
    // Another package may add the task, if the gulpfile requires it.
    const hasOther = build.mentions.some(
      ({ request }) => request !== name && request.startsWith(`laravel-elixir-${task.toLowerCase()}`),
    )
    if (!call || hasOther || packages.willHave(name)) continue
    yield {
      place: call.place,
      cause: `From ${FIRST_WITHOUT_THEM}, Laravel Elixir has no ${task}() without ${name}. It prints that, and builds nothing.`,
      fix: `Depend on ${name} ${range}.`,
      changes: [depend(name, range)],
    }
  }
}
