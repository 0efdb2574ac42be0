// What the adapters for Sass, Less and Stylus have in common.
import { concat, edit, codeOfFile, type Code } from '../../base'
import { memoizePerBuild, type BuildContext, type SassOptions } from '../../project'

/** Strings, comments and URLs: the parts of a stylesheet in which punctuation means nothing. */
export const OPAQUE = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|url\([^)'"\n]*\)|\/\*[^]*?(?:\*\/|$)|\/\/.*/g

const OLD_DEEP = new RegExp(`${OPAQUE.source}|(>>>|/deep/)`, 'g')

/** Preprocessors drop, reject or split `>>>` and `/deep/`. `::v-deep` means the same and passes through. */
export function keepDeepSelectors(code: Code): Code {
  if (!/>>>|\/deep\//.test(code.text)) return code
  const edits = [...code.text.matchAll(OLD_DEEP)].flatMap(({ 1: combinator, index }) => {
    if (!combinator) return []
    const space = /\S/.test(code.text[index - 1] ?? '') ? ' ' : ''
    return { start: index, end: index + combinator.length, text: `${space}::v-deep ` }
  })
  return edit(code, edits)
}

export const readStylesheet = memoizePerBuild((path: string, { disk }: BuildContext) =>
  keepDeepSelectors(codeOfFile(disk.read(path))),
)

/** Returns a lookup for the text of a file that a preprocessor names in a source map or an error. */
export function sourcesOf(
  entry: Code,
  file: string,
  context: BuildContext,
): (path?: string) => Code | undefined {
  return (path = file) => {
    if (path === file) return entry
    return context.disk.isFile(path) ? readStylesheet(path, context) : undefined
  }
}

/** Applies the `additionalData` option: text to prepend, or a function that returns the whole new text. */
export async function withAdditionalData(code: Code, file: string, data: SassOptions['additionalData']) {
  if (typeof data !== 'function') return data ? concat([data, '\n', code]) : code
  const text = await data(code.text, file)
  const start = text.lastIndexOf(code.text)
  if (start < 0) return { text, origin: code.origin }
  return concat([text.slice(0, start), code, text.slice(start + code.text.length)])
}
