// Compiled CSS and custom blocks, under the ids that Vite gives them.
import { attempt, type Code } from '../base'
import { requireWithPostcss, type Job } from '../project'
import { nameOfModule } from '../modern/virtual'
import { NotJavaScript } from './context'
import { hasExports, isEsModule } from './modules'
import type { Plugins } from './plugins'

/** Gives nothing if the CSS stays as it is. */
export async function compiledCss(css: () => Code, name: string, plugins: Plugins, job: Job) {
  if (!plugins.has('transform') || name.endsWith('.html')) return undefined
  const id = name === job.file ? nameOfModule(name).id : name
  const input = css()
  const output = await plugins.transform(input, id, ['normal'], job, {
    type: 'css',
    isExcused: isFromScriptParser,
    isUsable: (result) => isCss(result, job),
  })
  return output === input ? undefined : output
}

/** A plugin that was written for Rollup may turn CSS into a script, or take it for itself. */
function isCss(code: Code, job: Job): boolean {
  const { parse } = requireWithPostcss<typeof import('postcss')>('postcss')
  return code.text.trim() !== '' && !isEsModule(code, job) && Boolean(attempt(() => parse(code.text)))
}

/** Gives nothing unless a plugin makes a module of the block. */
export async function customBlock(content: Code, name: string, plugins: Plugins, job: Job) {
  await plugins.container.start(job)
  const claimed = await plugins.resolveId({ request: name, importer: nameOfModule(job.file).id }, job)
  const id = claimed?.id ?? name
  const input = (await plugins.load(id, job)) ?? content
  const isScript = (code: Code) => /[?&]lang\.[cm]?[jt]sx?$/.test(id) || hasExports(code, job)
  const output = await plugins.transform(input, id, ['pre', 'normal', 'post'], job, {
    isExcused: (error, given) => isFromScriptParser(error) && !isScript(given),
  })
  if (output === content || !hasExports(output, job)) return undefined
  return plugins.modules.markAsTransformed({
    text: output.text,
    origin: () => content.origin({ line: 1, column: 0 }),
  })
}

/** A plugin that was written for Rollup may take every module for JavaScript, and parse it. */
function isFromScriptParser(error: unknown): boolean {
  const { cause } = Object(error) as Error
  const { code, raisedAt } = Object(cause) as { code?: unknown; raisedAt?: number }
  const isAcorns = raisedAt !== undefined
  const isBabelsOrRollups = /^(?:BABEL_PARSE|PARSE_ERROR$)/.test(String(code))
  return cause instanceof NotJavaScript || isAcorns || isBabelsOrRollups
}
