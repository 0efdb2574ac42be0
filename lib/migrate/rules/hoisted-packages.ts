import { isBuiltin } from 'node:module'
import { basename, dirname, join } from 'node:path'
import semver from 'semver'
import { ancestors, getOwn } from '../../base'
import { packageIn, type Mention } from '../toolchain'
import { depend } from '../changes'
import { isFile } from '../files'
import { satisfies } from '../packages'
import { vueOption, vueVersion } from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** What npm hoisted from vueify 8 and 9, so that projects could require it without declaring it. */
const FROM_BOTH = {
  autoprefixer: '^6.7.7',
  chalk: '^1.1.3',
  cssnano: '^3.10.0',
  'hash-sum': '^1.0.2',
  'object-assign': '^4.1.1',
  postcss: '^5.2.18',
  'source-map': '^0.5.7',
  through: '^2.3.8',
}
const FROM_8 = {
  ...FROM_BOTH,
  'de-indent': '^1.0.2',
  'es6-promise': '^3.3.1',
  'html-minifier': '^1.5.0',
  'lru-cache': '^2.7.3',
  parse5: '^2.2.3',
  'postcss-selector-parser': '^1.3.3',
  'vue-hot-reload-api': '^1.3.3',
}
const FROM_9 = {
  ...FROM_BOTH,
  'convert-source-map': '^1.9.0',
  json5: '^0.5.1',
  'lru-cache': '^4.1.5',
  'postcss-selector-parser': '^2.2.3',
  'vue-hot-reload-api': '^2.3.4',
  'vue-template-es2015-compiler': '^1.9.1',
}

/**
 * Our newer versions of these get hoisted in place of the old ones, and old PostCSS runners cannot use them.
 */
const REPLACED_BY_OURS = ['autoprefixer', 'postcss']

const BUILD_TOOL = /^(?:gulp|grunt|browserify|watchify|vueify|laravel-elixir)/

/** Reports packages that the project requires without declaring them, and that go away with the old vueify. */
export function* hoistedPackages(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, build, sources } = project
  const version = semver.coerce(vueOption(project) ?? vueVersion(project))?.version
  if (satisfies(version, '>=3')) return
  const hoisted: Record<string, string> = satisfies(version, '1') ? FROM_8 : FROM_9
  const seen = new Set<string>()
  // Components that vueify compiled ahead of time require its hot-reload package, under a condition.
  const imports = sources.imports().filter(({ kind }) => kind === 'required')
  for (const mention of [...build.mentions, ...imports]) {
    const name = packageIn(mention.request)
    if (!name || mention.kind === 'text' || seen.has(name) || manifest.sectionOf(name)) continue
    const range = getOwn(hoisted, name)
    const isLost = range ? isGoneOrReplaced(name, range, mention, project) : isMissing(name, mention, project)
    if (!isLost) continue
    seen.add(name)
    const lastSeen = packages.copiesOf(name).at(0)?.version
    const spec = range ?? (lastSeen && `^${lastSeen}`)
    yield {
      place: mention.place,
      cause: `"${name}" is used here, but is not among the dependencies. ${spec ? 'It came' : 'It may have come'} with vueify.`,
      fix: spec
        ? `Depend on ${name} ${spec}.`
        : 'Install it in the version that the project had. Its old lockfile may tell.',
      changes: spec ? [depend(name, spec)] : undefined,
    }
  }
}

function isGoneOrReplaced(
  name: string,
  range: string,
  { place }: Mention,
  { packages }: LegacyProject,
): boolean {
  const [copy] = packages.copiesOf(name)
  if (!copy || !REPLACED_BY_OURS.includes(name)) return !packages.willHave(name)
  // Plugins from these files run on our own PostCSS, which takes either version.
  const isForUs = /^vue\.config\./.test(basename(place.file.path))
  return !packages.willHave(name) && (satisfies(copy.version, range) || !isForUs)
}

/**
 * For a package outside the tables above, such as a dependency of cssnano.
 * It only counts if a build file requires it unconditionally.
 */
function isMissing(name: string, mention: Mention, project: LegacyProject): boolean {
  const { build, packages } = project
  const hasOwnRule = /^vue(?:ify|$|-template-compiler)/.test(name)
  if (mention.kind !== 'required' || isBuiltin(mention.request) || hasOwnRule) return false
  const { path } = mention.place.file
  const isInBuildFile = build.mentions.some(
    ({ request, kind, place }) => place.file.path === path && kind !== 'text' && BUILD_TOOL.test(request),
  )
  if (!isInBuildFile || packages.installed.all.length === 0 || packages.willHave(name)) return false
  return packages.copiesOf(name).length > 0
    ? packages.comesWithOldVueify(name)
    : !isInstalledAround(name, dirname(path))
}

function isInstalledAround(name: string, folder: string): boolean {
  return ancestors(folder).some((parent) => isFile(join(parent, 'node_modules', name, 'package.json')))
}
