import { join } from 'node:path'
import json5 from 'json5'
import { attempt, isObject, type PlaceOrPath } from '../../base'
import { depend } from '../changes'
import { readText } from '../files'
import { objectOrEmpty } from '../json'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

interface BabelConfig {
  data: Record<string, unknown>
  place: PlaceOrPath
}

/** The last releases for Babel 6. Later versions of some of these are for Babel 7. */
const RANGES: [RegExp, string][] = [
  [/^babel-(?:core|runtime)$/, '^6.26.0'],
  [/^babel-preset-(?:es201[567]|latest|react|stage-[0-3])$/, '^6.24.1'],
  [/^babel-preset-env$/, '^1.7.0'],
  [/^babel-plugin-transform-vue-jsx$/, '^3.7.0'],
  [
    /^babel-plugin-(?:syntax-|transform-(?:runtime|es2015-|object-|class-properties|async-|regenerator|export-ext|strict-mode))/,
    '^6.0.0',
  ],
]

/** Options that Babel 6 refuses. */
const BABEL_5_KEYS = [
  'stage',
  'optional',
  'loose',
  'modules',
  'blacklist',
  'whitelist',
  'experimental',
  'nonStandard',
]

/**
 * Reports a Babel 5 config, and the packages that a Babel 6 config needs but the project does not declare.
 * vueify ignored a Babel config unless babel-core was installed, and other packages often brought that in.
 */
export function* babel6(project: LegacyProject): Iterable<Finding> {
  const { build, packages } = project
  const config = readConfig(project) ?? readBabelOption(project)
  if (!config || build.optionsNamed('babel').some(({ value }) => value === false)) return
  const hasOldKey = BABEL_5_KEYS.some((key) => key in config.data)
  if (hasOldKey || satisfies(packages.versionOf('babel-core'), '<6')) {
    yield {
      place: config.place,
      cause: 'This config is for Babel 5, and components need Babel 6 or newer.',
      fix: 'Set babel: false in vue.config.js. Components are then converted to ES5 without Babel.',
    }
    return
  }

  const named = packagesIn(config.data)
  const isFor7 = named.some((name) => name.startsWith('@')) || !named.some(babel6RangeOf)
  if (isFor7 && (packages.willHave('@babel/core') || named.some((name) => name.startsWith('@')))) return
  const runtime = named.includes('babel-plugin-transform-runtime') ? ['babel-runtime'] : []
  // babelify 7 depends on babel-core, but that only shows once it is installed or in the lockfile.
  const isUnknown = (name: string) =>
    packages.copiesOf('babelify').length === 0 &&
    name === 'babel-core' &&
    satisfies(packages.versionOf('babelify'), '7')
  const missing = ['babel-core', ...named, ...runtime].filter(
    (name) => !packages.willHave(name) && !isUnknown(name),
  )
  for (const name of new Set(missing)) {
    const range = babel6RangeOf(name)
    yield {
      place: config.place,
      cause: `This Babel 6 config needs ${name}, which is not among the dependencies.`,
      fix: range ? `Depend on ${name} ${range}.` : 'Install a version of it that is made for Babel 6.',
      changes: range ? [depend(name, range)] : undefined,
    }
  }
}

const babel6RangeOf = (name: string): string | undefined =>
  RANGES.find(([pattern]) => pattern.test(name))?.[1]

function readConfig({ root, manifest }: LegacyProject): BabelConfig | undefined {
  const file = readText(join(root, '.babelrc'))
  const data = file ? attempt(() => json5.parse<unknown>(file.text)) : manifest.get('babel')
  return isObject(data) ? { data, place: file?.path ?? manifest.placeOf('babel') } : undefined
}

/** The option `babel`, in vue.config.js or given to the transform. */
function readBabelOption({ build }: LegacyProject): BabelConfig | undefined {
  const settings = ['presets', 'plugins', ...BABEL_5_KEYS].flatMap((key) =>
    build
      .optionsNamed(`babel.${key}`)
      .slice(0, 1)
      .map((option) => ({ key, ...option })),
  )
  if (settings.length === 0) return undefined
  return {
    data: Object.fromEntries(settings.map(({ key, value }) => [key, value])),
    place: settings[0].place,
  }
}

/** The presets and plugins that a build loads. Those for tests alone are left out. */
function packagesIn(config: BabelConfig['data']): string[] {
  const env = objectOrEmpty(config.env)
  const sections = [config, objectOrEmpty(env.development), objectOrEmpty(env.production)]
  return sections.flatMap(({ presets, plugins }) => [
    ...namesIn(presets, 'preset'),
    ...namesIn(plugins, 'plugin'),
  ])
}

/** Expands short names to package names: the preset "es2015" is babel-preset-es2015. Paths are left out. */
function namesIn(list: unknown, kind: string): string[] {
  return [list ?? []].flat().flatMap((entry: unknown) => {
    const [name] = [entry].flat()
    if (typeof name !== 'string' || /^[./]/.test(name)) return []
    return /^(?:@|babel-)/.test(name) ? name : `babel-${kind}-${name.split('/')[0]}`
  })
}
