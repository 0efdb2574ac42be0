import { posix } from 'node:path'
import type { Place } from '../../base'
import { isBundler, type Command } from '../toolchain'
import { npmAccepts, satisfies, type PackageNode } from '../packages'
import { bundledVueRequests, pinVue, versionOfVuePackage } from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const LAST_ES5_VUE = '2.6.14'
const ES5_UGLIFY = '<3.13'
const ES5_BUILD = /\/vue(?:\.runtime)?(?:\.min)?(?:\.js)?$/
const UPDATE_UGLIFY = 'update to terser or uglify-js 3.13'
const UGLIFY_WRAPPERS = ['gulp-uglify', 'gulp-minify', 'grunt-contrib-uglify', 'minifyify']

interface Es5OnlyTool {
  name: string
  /** How to get a tool that reads newer syntax. */
  update: string
  place: Place
}

/**
 * A range such as ^2.0.1 installs Vue 2.7, whose CommonJS build is not ES5. Reports the tools that
 * cannot parse it.
 */
export function* vue27Syntax(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, build } = project
  const version = versionOfVuePackage(project)
  if (!satisfies(version, '2.7') || bundledVueRequests(project).every((request) => ES5_BUILD.test(request)))
    return
  const isConverted = build.mentionsOf('babelify').some(({ isGlobal }) => isGlobal)
  const tools = isConverted
    ? []
    : [oldEnvify(project), oldUglifyCommand(project), oldUglifyPlugin(project)].flatMap((tool) => tool ?? [])
  if (tools.length === 0) return

  const peerRanges = manifest.dependencyNames.flatMap(
    (name) => packages.copiesOf(name).at(0)?.peerRanges.vue ?? [],
  )
  const canGoBack = [packages.rangeOf('vue') ?? '*', ...peerRanges].every((range) =>
    npmAccepts(LAST_ES5_VUE, range),
  )
  const update = tools.map((tool) => tool.update).join(', and ')
  const isPiped = build.commands.some(({ pipedFrom }) => pipedFrom.some(isBundler))
  yield {
    place: tools[0].place,
    cause: `Vue ${version} is not ES5, so ${tools.map(({ name }) => name).join(' and ')} cannot parse it.${isPiped ? ' A pipe hides the failure.' : ''}`,
    fix: canGoBack
      ? `Stay on Vue ${LAST_ES5_VUE}. Or ${update}.`
      : `This project needs Vue 2.7, so ${update}.`,
    changes: canGoBack ? pinVue(project, LAST_ES5_VUE) : undefined,
  }
}

/**
 * Where a transform is made global, and so runs on Vue itself.
 * In a build script `global: true` may be far from the transform's name, so anywhere in the same file counts.
 */
function globalUseOf(name: string, { build }: LegacyProject): Place | undefined {
  const files = build
    .optionsNamed('global')
    .filter(({ value }) => value === true)
    .map(({ place }) => place.file.path)
  const isGlobalIn = (path: string) => files.includes(path) && !path.endsWith('package.json')
  return build
    .mentionsOf(name)
    .find(({ isGlobal, kind, place }) => isGlobal ?? (kind !== 'text' && isGlobalIn(place.file.path)))?.place
}

function oldEnvify(project: LegacyProject): Es5OnlyTool | undefined {
  const place = globalUseOf('envify', project)
  return place && satisfies(project.packages.versionOf('envify'), '<4')
    ? { name: 'envify before 4', update: 'update to envify 4', place }
    : undefined
}

function oldUglifyCommand({ build, manifest, packages }: LegacyProject): Es5OnlyTool | undefined {
  const isAliased = manifest.specOf('uglifyjs')?.startsWith('npm:uglify-js@')
  const version = packages.versionOf(isAliased ? 'uglifyjs' : 'uglify-js')
  if (!satisfies(version, ES5_UGLIFY) || manifest.sectionOf('uglify-es')) return undefined
  const isBundling = ({ program, pipedFrom }: Command) => [program, ...pipedFrom].some(isBundler)
  const bundles = build.commands.filter(isBundling).flatMap(scriptsNamedBy)
  // If no command bundles, a build script does, and any file could be the bundle.
  const getsBundle = (command: Command) =>
    isBundling(command) ||
    bundles.length === 0 ||
    scriptsNamedBy(command).some((path) => bundles.includes(path) || path.includes('*'))
  const command = build.uglifyCommands().find(getsBundle)
  return command && { name: 'uglify-js before 3.13', update: UPDATE_UGLIFY, place: command.place }
}

/** The .js files that a command reads or writes. `*` stands for a file that cannot be known. */
function scriptsNamedBy({ args, redirects, pipedFrom }: Command): string[] {
  const paths = [...args.map(({ text }) => text), ...redirects].filter((path) => /\.js$|^\$/.test(path))
  // A variable, or what another program pipes in, may be any file.
  return [
    ...paths.map((path) => (path.startsWith('$') ? '*' : posix.normalize(path))),
    ...(pipedFrom.includes('cat') ? ['*'] : []),
  ]
}

function oldUglifyPlugin(project: LegacyProject): Es5OnlyTool | undefined {
  const { build, packages } = project
  const wrappers = [...UGLIFY_WRAPPERS, ...(globalUseOf('uglifyify', project) ? ['uglifyify'] : [])]
  const isOld = ({ name, version }: PackageNode) => name === 'uglify-js' && satisfies(version, ES5_UGLIFY)
  const wrapsOld = ({ name, dependencies }: PackageNode) =>
    wrappers.includes(name) && dependencies.some(isOld)
  const user = packages.bringing(wrapsOld).find(({ dependency }) => project.uses(dependency))
  if (user)
    return {
      name: `the uglify-js before 3.13 in ${user.found.name}`,
      update: `replace ${user.found.name} with a release or a plugin that uses terser or uglify-js 3.13`,
      place: project.placeOfPackage(user.dependency),
    }
  const direct = build.firstLoadOf('uglify-js')
  const isDirectOld = satisfies(packages.versionOf('uglify-js'), ES5_UGLIFY)
  return direct && isDirectOld
    ? { name: 'uglify-js before 3.13', update: UPDATE_UGLIFY, place: direct.place }
    : undefined
}
