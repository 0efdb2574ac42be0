import { join } from 'node:path'
import json5 from 'json5'
import { attempt, isObject, type Where } from '../../base'
import { depend } from '../changes'
import { readText } from '../files'
import { satisfies } from '../packages'
import type { Project } from '../project'
import type { Finding } from './types'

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

/** vueify passed over a Babel config unless babel-core was there, and other packages often brought that. */
export function* babel6(project: Project): Iterable<Finding> {
  const { build, packages } = project
  const config = readConfig(project) ?? ourOption(project)
  if (!config || build.optionsNamed('babel').some(({ value }) => value === false)) return
  const hasOldKey = BABEL_5_KEYS.some((key) => key in Object(config.data))
  if (hasOldKey || satisfies(packages.versionOf('babel-core'), '<6')) {
    yield {
      place: config.place,
      cause: 'This config is for Babel 5, and components need Babel 6 or newer.',
      fix: 'Set babel: false in vue.config.js. Components are then converted to ES5 without Babel.',
    }
    return
  }

  const named = packagesIn(config.data)
  const isFor7 = named.some((name) => name.startsWith('@')) || !named.some(rangeOf)
  if (isFor7 && (packages.willHave('@babel/core') || named.some((name) => name.startsWith('@')))) return
  const runtime = named.includes('babel-plugin-transform-runtime') ? ['babel-runtime'] : []
  // With nothing installed, there is no telling what babelify and the like bring.
  const isUnknown = (name: string) =>
    packages.copiesOf('babelify').length === 0 &&
    name === 'babel-core' &&
    satisfies(packages.versionOf('babelify'), '7')
  const missing = ['babel-core', ...named, ...runtime].filter(
    (name) => !packages.willHave(name) && !isUnknown(name),
  )
  for (const name of new Set(missing)) {
    const range = rangeOf(name)
    yield {
      place: config.place,
      cause: `This Babel 6 config needs ${name}, which is not among the dependencies.`,
      fix: range ? `Depend on ${name} ${range}.` : 'Install a version of it that is made for Babel 6.',
      changes: range ? [depend(name, range)] : undefined,
    }
  }
}

const rangeOf = (name: string): string | undefined => RANGES.find(([pattern]) => pattern.test(name))?.[1]

function readConfig({ root, manifest }: Project): { data: unknown; place: Where } | undefined {
  const file = readText(join(root, '.babelrc'))
  const data = file ? attempt(() => json5.parse<unknown>(file.text)) : manifest.get('babel')
  return isObject(data) ? { data, place: file?.path ?? manifest.placeOf('babel') } : undefined
}

/** The option `babel`, in vue.config.js or given to the transform. */
function ourOption({ build }: Project): { data: unknown; place: Where } | undefined {
  const given = ['presets', 'plugins', ...BABEL_5_KEYS].flatMap((key) =>
    build
      .optionsNamed(`babel.${key}`)
      .slice(0, 1)
      .map((option) => ({ key, ...option })),
  )
  if (given.length === 0) return undefined
  return { data: Object.fromEntries(given.map(({ key, value }) => [key, value])), place: given[0].place }
}

/** The presets and plugins that a build loads. Those for tests alone are left out. */
function packagesIn(config: unknown): string[] {
  const { env } = Object(config)
  return [config, env?.development, env?.production].flatMap((part) => [
    ...namesIn(Object(part).presets, 'preset'),
    ...namesIn(Object(part).plugins, 'plugin'),
  ])
}

function namesIn(list: unknown, kind: string): string[] {
  return [list ?? []].flat().flatMap((entry: unknown) => {
    const [name] = [entry].flat()
    if (typeof name !== 'string' || /^[./]/.test(name)) return []
    return /^(?:@|babel-)/.test(name) ? name : `babel-${kind}-${name.split('/')[0]}`
  })
}
