// Runs the plugins' `load` and `transform` on the ES modules of packages, which Rolldown reads by itself.
// Every other module meets those hooks as we compile it.
import type { Plugin } from 'rolldown'
import { sourceMapOf, codeOfFile, type Code } from '../base'
import type { Job } from '../project'
import type { Plugins } from '../vite-plugins'
import type { Graph } from './graph'
import { isEsModuleFile } from './package-modules'

export function packageHooksPlugin({ container, transformer }: Plugins, graph: Graph, job: Job): Plugin {
  const filter = { id: { include: /\.m?js$/, exclude: /\?vueify=|^\0/ } }

  function runHooks(path: string, hooks: (fileJob: Job) => Promise<Code | undefined>) {
    return graph.failures.guard(async () => {
      const code = await hooks(job.with({ file: path }))
      if (!code) return null
      const map = job.settings.sourceMap ? sourceMapOf(code, path) : null
      return { code: code.text, map, moduleSideEffects: transformer.sideEffects.get(path) }
    })
  }

  const load = (path: string) => runHooks(path, (fileJob) => transformer.load(path, fileJob))
  const transform = (text: string, path: string) =>
    runHooks(path, async (fileJob) => {
      // CommonJS is loaded again through Browserify, and would meet the plugins twice.
      if (!isEsModuleFile(text, path)) return undefined
      const input = codeOfFile({ path, text })
      const output = await transformer.transform(input, path, ['pre', 'normal', 'post'], fileJob)
      return output === input ? undefined : output
    })
  return {
    name: 'vueify-next:dependencies',
    ...(container.hasHook('load') && { load: { filter, handler: load } }),
    ...(container.hasHook('transform') && { transform: { filter, handler: transform } }),
  }
}
