// Runs `transform` hooks on compiled CSS and on custom blocks, under the ids that Vite gives those.
import { attempt, isEsModule, isObject, type Code } from '../base'
import { parseModulePath } from '../modern'
import { requireWithPostcss, type Job } from '../project'
import { ParseError } from './context'
import { hasExports } from './detect'
import type { PluginTransformer } from './transformer'

/** Returns undefined if the CSS stays as it is. */
export async function transformCompiledCss(
  css: () => Code,
  name: string,
  transformer: PluginTransformer,
  job: Job,
): Promise<Code | undefined> {
  if (name.endsWith('.html')) return undefined
  const id = name === job.file ? parseModulePath(name).id : name
  const input = css()
  const output = await transformer.transform(input, id, ['normal'], job, {
    type: 'css',
    ignoresError: isFromScriptParser,
    acceptsResult: (result) => isCss(result, job),
  })
  return output === input ? undefined : output
}

/** A plugin that was written for Rollup may turn CSS into a script, or empty it to extract the CSS by itself. */
function isCss(code: Code, job: Job): boolean {
  const { parse } = requireWithPostcss<typeof import('postcss')>('postcss')
  return code.text.trim() !== '' && !isEsModule(code, job.file) && Boolean(attempt(() => parse(code.text)))
}

/** Returns the ES module that plugins make of the block, or undefined if they make none. */
export async function transformCustomBlock(
  content: Code,
  id: string,
  transformer: PluginTransformer,
  job: Job,
): Promise<Code | undefined> {
  const input = (await transformer.load(id, job)) ?? content
  const isScript = (code: Code) => /[?&]lang\.[cm]?[jt]sx?$/.test(id) || hasExports(code, job)
  const output = await transformer.transform(input, id, ['pre', 'normal', 'post'], job, {
    ignoresError: (error, code) => isFromScriptParser(error) && !isScript(code),
  })
  if (output === content || !hasExports(output, job)) return undefined
  const module = { text: output.text, origin: () => content.origin({ line: 1, column: 0 }) }
  transformer.transformed.add(module)
  return module
}

/** A plugin that was written for Rollup may take every module for JavaScript, and fail to parse it. */
function isFromScriptParser(error: unknown): boolean {
  const cause = isObject(error) ? error.cause : undefined
  if (!isObject(cause)) return false
  const isFromAcorn = cause.raisedAt !== undefined
  const isFromBabelOrRollup = /^(?:BABEL_PARSE|PARSE_ERROR$)/.test(String(cause.code))
  return cause instanceof ParseError || isFromAcorn || isFromBabelOrRollup
}
