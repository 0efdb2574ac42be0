import { depend, remove } from '../changes'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Command } from '../toolchain'
import type { Finding } from './types'

/** The last uglify-js with the same flags. */
const UGLIFY_2 = '^2.8.29'

const printsResult = ({ args }: Command): boolean =>
  !args.some(({ text }) => /^(?:-[a-z]*o|--output)\b/.test(text))

/** Reports the package "uglifyjs", an abandoned copy of uglify-js. 2.4.10 cannot print, and 2.4.11 has no command. */
export function* uglifyjsPackage({ build, manifest, packages }: LegacyProject): Iterable<Finding> {
  const spec = manifest.specOf('uglifyjs')
  const hasOtherCommand = ['uglify-js', 'uglify-es'].some((name) => manifest.sectionOf(name))
  if (spec === undefined || spec.startsWith('npm:') || hasOtherCommand) return
  const version = packages.versionOf('uglifyjs', ['2.4.10', '2.4.11'])
  const isEmpty = satisfies(version, '2.4.11')
  // A transitive uglify-js then supplies the command.
  if (!version || (isEmpty && packages.willHave('uglify-js'))) return
  if (!build.uglifyCommands().some((command) => isEmpty || printsResult(command))) return
  const isRequired = build.mentionsOf('uglifyjs').some(({ kind }) => kind !== 'text')
  yield {
    place: manifest.placeOfDependency('uglifyjs'),
    cause: `uglifyjs ${version} ${isEmpty ? 'has no command' : 'fails on this Node: "sys.print is not a function"'}.`,
    fix: `Replace it with uglify-js ${UGLIFY_2}, which has the same command.`,
    changes: isRequired ? undefined : [remove('uglifyjs'), depend('uglify-js', UGLIFY_2)],
  }
}
