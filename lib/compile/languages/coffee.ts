import { CompileError, dedent, mapped } from '../../base'
import { loadPeer } from '../../build'
import type { Language } from '.'

interface CoffeeScript {
  compile(text: string, options: object): { js: string; v3SourceMap: string }
}

export const compile: Language = (source, job) => {
  const code = dedent(source.code)
  const peer = { names: ['coffeescript', 'coffee-script'], purpose: `lang="${source.lang}"` }
  const coffee = loadPeer<CoffeeScript>(peer, job.locate(code), job)
  try {
    const options = { bare: true, ...job.settings.coffee, sourceMap: true, inlineMap: false }
    const { js, v3SourceMap } = coffee.compile(code.text, options)
    return mapped(js, v3SourceMap, code)
  } catch (error) {
    const { location } = error as { location?: { first_line: number; first_column: number } }
    const position = location && { line: location.first_line + 1, column: location.first_column }
    throw CompileError.from(error, job.locate(code, position))
  }
}
