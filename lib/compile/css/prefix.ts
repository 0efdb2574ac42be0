import type { AcceptedPlugin, Plugin } from 'postcss'
import { CompileError } from '../../base/error'
import type { Job } from '../../build/job'
import { packageOf } from '../../build/resolve/packages'
import { ancestors, isInNodeModules } from '../../base/util'

/** Autoprefixer for the project's browsers, unless it is turned off or the user already runs it. */
export function prefixer(userPlugins: AcceptedPlugin[], job: Job): Plugin[] {
  const { autoprefixer: given = true, production } = job.settings
  if (given === false || userPlugins.some(isAutoprefixer)) return []
  const folder = isInNodeModules(job.file) ? job.build.root : job.folder
  const config = job.findFile(ancestors(folder), ['.browserslistrc', 'browserslist'])
  const manifest = packageOf(folder, job)?.folder
  if (config) job.depend(config)

  return job.memo(`autoprefixer:${config}:${manifest}`, () => {
    const browserslist = require('browserslist') as typeof import('browserslist')
    const autoprefixer = require('autoprefixer') as typeof import('autoprefixer')
    const { browsers, overrideBrowserslist = browsers, ...options } = given === true ? {} : given
    const env =
      (options.env as string) ?? process.env.BROWSERSLIST_ENV ?? (production ? 'production' : 'development')
    try {
      browserslist.clearCaches()
      const list = browserslist(overrideBrowserslist as string[] | undefined, { path: folder, env })
      return [prepareOnce(autoprefixer({ remove: false, ...options, overrideBrowserslist: list }))]
    } catch (error) {
      throw CompileError.from(error, config ?? job.file)
    }
  })
}

/** Autoprefixer looks up its browsers and their prefixes for every sheet, which costs more than its work. */
function prepareOnce(plugin: Plugin): Plugin {
  let prepared: ReturnType<NonNullable<Plugin['prepare']>> | undefined
  return {
    postcssPlugin: plugin.postcssPlugin,
    prepare: (result) => (prepared ??= plugin.prepare?.(result) ?? {}),
  }
}

function isAutoprefixer(plugin: unknown): boolean {
  const { postcssPlugin, name } = plugin as { postcssPlugin?: string; name?: string }
  return (
    postcssPlugin === 'autoprefixer' ||
    name === 'autoprefixer' ||
    ('data' in Object(plugin) && 'defaults' in Object(plugin))
  )
}
