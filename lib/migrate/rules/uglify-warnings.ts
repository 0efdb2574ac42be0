import type { Command, ShellWord } from '../toolchain'
import { depend, replaceWords, type Change } from '../changes'
import { npmAccepts, satisfies, type PackageNode } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const LAST_WITH_OPTION = '3.5.9'
const WARNINGS = /^warnings(?:=|$)/

const refusesOption = (version: string | undefined): boolean => satisfies(version, `>${LAST_WITH_OPTION}`)
const causeFor = (version: string | undefined): string =>
  `uglify-js ${version?.replace(/\.999.*/, '')} refuses the compress option "warnings", as all after ${LAST_WITH_OPTION} do, and then writes nothing.`

/** Reports the compress option "warnings", which uglify-js rejects after 3.5.9. */
export function* uglifyWarnings(project: LegacyProject): Iterable<Finding> {
  yield* inCommands(project)
  yield* inBuildFiles(project)
}

function* inCommands({ build, manifest, packages }: LegacyProject): Iterable<Finding> {
  const version = packages.versionOf('uglify-js')
  // Both packages install a command of this name, and uglify-es still has the option.
  if (!refusesOption(version) || (manifest.sectionOf('uglify-es') && !manifest.sectionOf('uglify-js'))) return
  const canGoBack = npmAccepts(LAST_WITH_OPTION, packages.rangeOf('uglify-js') ?? '0')
  for (const command of build.uglifyCommands()) {
    const word = compressOptionsOf(command)
    if (!word) continue
    const edit = replaceWords(command.script, [[word, withoutWarnings(word.text)]])
    const pin: Change[] | undefined = canGoBack ? [depend('uglify-js', LAST_WITH_OPTION)] : undefined
    yield {
      place: command.place,
      cause: causeFor(version),
      fix:
        !edit && pin
          ? `Stay on uglify-js ${LAST_WITH_OPTION}, or drop the option.`
          : 'Drop the option. It only silenced warnings.',
      changes: edit ?? pin,
    }
  }
}

/** The word that lists the compress options, if "warnings" is among them. */
function compressOptionsOf({ args }: Command): ShellWord | undefined {
  return args.find(({ text }, index) => {
    const followsFlag = /^(?:-[a-z]*c|--compress)$/.test(args[index - 1]?.text ?? '')
    const list = followsFlag ? text : /^--compress=(.*)/.exec(text)?.[1]
    return list?.split(',').some((option) => WARNINGS.test(option))
  })
}

function withoutWarnings(text: string): string {
  const [, flag = '', list] = /^(--compress=)?(.*)/s.exec(text)!
  const rest = list
    .split(',')
    .filter((option) => !WARNINGS.test(option))
    .join(',')
  if (!rest) return flag.replace('=', '')
  return flag + (/^[\w,=.-]+$/.test(rest) ? rest : JSON.stringify(rest))
}

function* inBuildFiles(project: LegacyProject): Iterable<Finding> {
  const { build, packages } = project
  const isRefusing = ({ name, version }: PackageNode) => name === 'uglify-js' && refusesOption(version)
  const isLoaded = (name: string) =>
    name === 'uglify-js' ? build.mentionsOf(name).length > 0 : project.uses(name)
  const user = packages
    .bringing(isRefusing)
    .find(({ dependency }) => dependency.includes('uglify') && isLoaded(dependency))
  if (!user) return
  for (const { place } of build.optionsNamed('compress.warnings')) {
    yield { place, cause: causeFor(user.found.version), fix: 'Drop the option. It only silenced warnings.' }
  }
}
