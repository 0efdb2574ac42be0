import { depend } from '../changes'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Command } from '../toolchain'
import type { Finding } from './types'

/** The last uglify-js with the same flags. As an alias, it also serves the paths that lead into the package. */
const ALIAS = 'npm:uglify-js@^2.8.29'

const printsResult = ({ args }: Command): boolean =>
  !args.some(({ text }) => /^(?:-[a-z]*o|--output)\b/.test(text))

/** Reports the package "uglifyjs", an abandoned copy of uglify-js. 2.4.10 cannot print, and 2.4.11 has no command. */
export function* uglifyjsPackage({ build, manifest, packages }: LegacyProject): Iterable<Finding> {
  const version = manifest.sectionOf('uglifyjs') && packages.versionOf('uglifyjs', ['2.4.10', '2.4.11'])
  if (!satisfies(version, '2.4.10 || 2.4.11')) return
  const isEmpty = satisfies(version, '2.4.11')
  const hasOtherCommand = ['uglify-js', 'uglify-es'].some((name) =>
    isEmpty ? packages.willHave(name) : manifest.sectionOf(name),
  )
  const allCommands = build.uglifyCommands()
  const commands = allCommands.filter(
    ({ programWord }) => !hasOtherCommand || programWord.text.includes('node_modules/uglifyjs/'),
  )
  if (!commands.some((command) => isEmpty || printsResult(command))) return
  // The alias would replace the command that the other scripts run.
  const canAlias = commands.length === allCommands.length
  yield {
    place: manifest.placeOfDependency('uglifyjs'),
    cause: `uglifyjs ${version} ${isEmpty ? 'has no command' : 'fails on this Node: "sys.print is not a function"'}.`,
    fix: canAlias
      ? 'Install uglify-js 2 under that name. It has the same command.'
      : 'Run "uglifyjs" without a path, since another package has that command.',
    changes: canAlias ? [depend('uglifyjs', ALIAS)] : undefined,
  }
}
