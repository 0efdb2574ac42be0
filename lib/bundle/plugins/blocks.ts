// Compiled CSS and custom blocks, under the ids that Vite gives them.
import { attempt, type Code } from '../../base'
import { requireWithPostcss, type Job } from '../../build'
import { nameOfModule } from '../modern/virtual'
import { NotJavaScript } from './context'
import { isEsModule } from './modules'
import type { Plugins } from './plugins'

/** Gives nothing if the CSS stays as it is. */
export async function compiledCss(css: () => Code, name: string, plugins: Plugins, job: Job) {
  if (!plugins.has('transform') || name.endsWith('.html')) return undefined
  const id = name === job.file ? nameOfModule(name).id : name
  const input = css()
  const output = await plugins.transform(input, id, ['normal'], job, 'css').catch(keepIfParsed(input))
  return output !== input && isCss(output, job) ? output : undefined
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
  const output = await plugins.transform(input, id, ['pre', 'normal', 'post'], job).catch(keepIfParsed(input))
  if (output === content || !isEsModule(output, job)) return undefined
  return plugins.modules.markAsTransformed({
    text: output.text,
    origin: () => content.origin({ line: 1, column: 0 }),
  })
}

/** A plugin that was written for Rollup may take every module for JavaScript, and give it to `this.parse`. */
function keepIfParsed(input: Code): (error: Error) => Code {
  return (error) => {
    if (error.cause instanceof NotJavaScript) return input
    throw error
  }
}
