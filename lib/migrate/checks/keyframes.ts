// From Vue 2.7, the keyframes of a scoped block get a name of their own. With vueify they were global.
import { codeOfFile, placeOf, type Code } from '../../base'
import { formatRelativePlace } from '../files'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import { blockAsFile } from '../sources'
import { vueVersion } from '../vue'
import type { BlockStyle } from './components'
import type { Fault } from './types'

// Patterns rather than a parser, since these also read Less, Stylus and the `style` attributes of templates.
const COMMENT = /\/\*[^]*?\*\/|(?<![:("'])\/\/.*/g
const DEFINITION = /@(?:-\w+-)?keyframes\s+["']?([\w-]+)/g
const USE =
  /(?<![\w.#$@-])(?:-\w+-)?animation(?:-name|Name)?(?:\s*:\s*|[ \t(])([^;{}]*?)(?=[;{}]|(?<!,)\n|$)/g
/** The scope attributes in a stylesheet that an earlier build has extracted. */
const IS_OUTPUT = /\[(?:data-v|_v)-/

export function* renamedKeyframes(project: LegacyProject, styles: BlockStyle[]): Iterable<Fault> {
  const version = vueVersion(project)
  if (!satisfies(version, '>=2.7')) return
  const scoped = new Map(
    styles
      .filter(({ isScoped }) => isScoped)
      .flatMap(({ code }) =>
        definitionsIn(code).map(({ name, offset }) => [name, { code, offset }] as const),
      ),
  )
  if (scoped.size === 0) return

  const readByBlocks = new Set(styles.flatMap(({ job }) => job.dependencies))
  const stylesheets = project.sources
    .read('**/*.{css,scss,sass,less,styl}')
    .filter(({ path, text }) => !readByBlocks.has(path) && !IS_OUTPUT.test(text))
    .map(codeOfFile)
  const global = [...styles.filter(({ isScoped }) => !isScoped).map(({ code }) => code), ...stylesheets]
  for (const { name } of global.flatMap(definitionsIn)) scoped.delete(name)
  const templates = project.sources
    .blocksInUse()
    .filter(({ type }) => type === 'template')
    .map(blockAsFile)
    .map(codeOfFile)

  for (const code of [...styles.map(({ code }) => code), ...stylesheets, ...templates]) {
    const own = new Set(definitionsIn(code).map(({ name }) => name))
    for (const { 0: use, 1: value, index } of withoutComments(code).matchAll(USE)) {
      // Without a colon, it is a template's text or class.
      if (templates.includes(code) && !/^[\w-]+\s*:/.test(use)) continue
      const name = value.match(/[\w-]+/g)?.find((word) => scoped.has(word) && !own.has(word))
      const definition = name && scoped.get(name)
      const place = definition && placeOf(code, index)
      const definedAt = definition && placeOf(definition.code, definition.offset)
      if (!place || !definedAt) continue
      yield {
        place,
        cause: `This uses @keyframes ${name}, from the scoped block at ${formatRelativePlace(definedAt)}. From 2.7, Vue renames scoped keyframes, so on ${version} this animation never runs.`,
        fix: 'Move the @keyframes to a <style> block without "scoped".',
      }
    }
  }
}

const withoutComments = ({ text }: Code): string =>
  text.replace(COMMENT, (comment) => comment.replace(/./g, ' '))

function definitionsIn(code: Code): { name: string; offset: number }[] {
  return [...withoutComments(code).matchAll(DEFINITION)].map(({ 1: name, index }) => ({
    name,
    offset: index,
  }))
}
