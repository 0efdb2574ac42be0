import { depend } from '../changes'
import { placeAt } from '../files'
import { satisfies } from '../packages'
import { SASS_RANGE } from './node-sass'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/**
 * The packages that compile each language, best first.
 * The minimums match those that compile/languages checks.
 * @knipignore Exported for the test that compares them.
 */
export const LANGUAGES = [
  { langs: ['scss', 'sass'], names: ['sass', 'sass-embedded'], minimum: '1.70.0', range: SASS_RANGE },
  { langs: ['less'], names: ['less'], minimum: '2.5.1', range: '^2.7.3' },
  { langs: ['stylus', 'styl'], names: ['stylus'], minimum: '0.52.4', range: '^0.54.8' },
  { langs: ['pug'], names: ['pug'], minimum: '2.0.0', range: '^2.0.4' },
  { langs: ['jade'], names: ['jade', 'pug'], minimum: '1.9.2', range: '^1.11.0' },
  { langs: ['coffee'], names: ['coffee-script', 'coffeescript'], minimum: '1.9.3', range: '^1.12.7' },
]

/** Reports a `lang` that components use, but whose package is missing or too old. */
export function* languages({ build, packages, sources }: LegacyProject): Iterable<Finding> {
  for (const { langs, names, minimum, range } of LANGUAGES) {
    const needsPackage = (lang = '') =>
      langs.includes(lang) && build.optionsNamed(`customCompilers.${lang}`).length === 0
    const block = sources
      .blocksInUse()
      .find(({ type, lang }) => /^(?:template|script|style)$/.test(type) && needsPackage(lang))
    if (!block) continue
    const present = names.find((name) => packages.willHave(name))
    const version = present && packages.versionOf(present)
    if (present && !satisfies(version, `<${minimum}`)) continue
    const name = present ?? names[0]
    yield {
      place: placeAt(block.file, block.tagStart),
      cause: `lang="${block.lang}" needs ${name} ${minimum} or newer, and ${present ? `this is ${version}` : 'that is not among the dependencies'}.`,
      fix: `Depend on ${name} ${range}.`,
      changes: [depend(name, range)],
    }
  }
}
