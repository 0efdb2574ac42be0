import { CompileError, dedent, mappedCode, withProperty } from '../../base'
import { loadPeer } from '../../project'
import type { Language } from './types'
import { placeOr } from './place'

interface CoffeeScript {
  compile(text: string, options: object): { js: string; v3SourceMap: string }
}

const MINIMUMS = { coffeescript: '1.9.3', 'coffee-script': '1.9.3' }

export const compileCoffee: Language = (source, job) => {
  const code = dedent(source.code)
  const peer = { names: Object.keys(MINIMUMS), minimums: MINIMUMS, purpose: `lang="${source.lang}"` }
  const load = () => loadPeer<CoffeeScript>(peer, job.locate(code, 0), job)
  // Loading CoffeeScript 1 overwrites `Error.prepareStackTrace` for the whole process, so restore it.
  const coffee = withProperty(Error, 'prepareStackTrace', Error.prepareStackTrace, load)
  try {
    const options = { bare: true, ...job.settings.coffee, sourceMap: true, inlineMap: false }
    const { js, v3SourceMap } = coffee.compile(code.text, options)
    return mappedCode(js, v3SourceMap, code)
  } catch (error) {
    const { location } = error as { location?: { first_line: number; first_column: number } }
    const position = location && { line: location.first_line + 1, column: location.first_column }
    throw CompileError.from(error, placeOr(source.file, code, position))
  }
}
