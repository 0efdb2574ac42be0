// Calls swc, with its source map and its errors traced back to the user's file.
import type { JscTarget, Options as SwcOptions, TransformConfig } from '@swc/core'
import {
  CompileError,
  SCRIPT_FOR_ES5,
  assertShallowScript,
  isTypeScript,
  mappedCode,
  messageOf,
  once,
} from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { transformRulesFor } from './typescript'

const swc = once(() => require('@swc/core') as typeof import('@swc/core'))

/**
 * In characters.
 * A shorter script is compiled synchronously, since waking a thread would cost as much as the work.
 */
export const LONG_SCRIPT = 8000

const LENIENT_JAVASCRIPT = {
  decoratorsBeforeExport: true,
  allowReturnOutsideFunction: true,
  explicitResourceManagement: true,
  importAttributes: true,
}

interface SwcPass extends Pick<SwcOptions, 'isModule' | 'module'> {
  target: JscTarget
  transform: TransformConfig
}

export async function runSwc(script: Script, job: Job, pass: SwcPass): Promise<Code> {
  const { code, lang, isGenerated } = script
  const { transform, transformSync } = swc()
  // For ES5, a template literal becomes a chain of calls, which has a depth limit of its own.
  if (pass.target === 'es5' && code.text.includes('${'))
    assertShallowScript({ code, lang }, job.file, SCRIPT_FOR_ES5)
  const options: SwcOptions = {
    swcrc: false,
    configFile: false,
    inputSourceMap: false,
    inlineSourcesContent: false,
    // This removes only white space.
    minify: isGenerated && job.settings.production && !job.settings.sourceMap,
    isModule: pass.isModule,
    module: pass.module,
    jsc: {
      target: pass.target,
      parser: isTypeScript(lang)
        ? { syntax: 'typescript', tsx: lang === 'tsx', decorators: true }
        : { syntax: 'ecmascript', jsx: true, decorators: true, ...LENIENT_JAVASCRIPT },
      transform: { ...transformRulesFor(script, job), ...pass.transform },
    },
  }
  try {
    const run = code.text.length > LONG_SCRIPT ? transform : transformSync
    const output = await run(code.text, { ...options, sourceMaps: job.settings.sourceMap })
    const map = output.map ?? (() => transformSync(code.text, { ...options, sourceMaps: true }).map)
    return mappedCode(output.code, map, code)
  } catch (error) {
    throw toCompileError(error, code, job)
  }
}

// swc reports an error only as text, drawn in ASCII or in Unicode: "x <reason>", and then a code frame.
const REASON = /[x×] (.+)/
/** Captures the number of the marked line, and the spaces before the marker under it. */
const MARKED_LINE = /(\d+) [|│].*\n\s+[:·] ( *)[\^─┬]/

function toCompileError(error: unknown, code: Code, job: Job): CompileError {
  const report = messageOf(error)
  const reason = REASON.exec(report)?.[1] ?? report.split('\n')[0]
  const [, line, indent = ''] = MARKED_LINE.exec(report) ?? []
  const position = line ? { line: Number(line), column: indent.length } : undefined
  return CompileError.from(error, job.locate(code, position), reason)
}
