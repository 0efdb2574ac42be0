import type { AcceptedPlugin, Plugin } from 'postcss'
import { CompileError } from '../../base'
import {
  browserslistFor,
  browserslistIn,
  requireAutoprefixer,
  memoizePerBuild,
  type BuildContext,
  type Job,
} from '../../project'

/** Autoprefixer for the project's browsers, unless it is turned off or the user already runs it. */
export function prefixer(userPlugins: AcceptedPlugin[], job: Job): Plugin[] {
  if (job.settings.autoprefixer === false || userPlugins.some(isAutoprefixer)) return []
  const { folder, config } = browserslistFor(job)
  return [CompileError.at(config ?? job.file, () => autoprefixerFor(folder, job))]
}

/** The browsers that a folder's CSS is for. */
export const browsersIn = memoizePerBuild((folder: string, context: BuildContext) => {
  const { autoprefixer: given, production } = context.settings
  const browserslist = require('browserslist') as typeof import('browserslist')
  const { browsers, overrideBrowserslist = browsers, ...options } = typeof given === 'object' ? given : {}
  const env =
    (options.env as string) ?? process.env.BROWSERSLIST_ENV ?? (production ? 'production' : 'development')
  browserslistIn(folder, context)
  return browserslist(overrideBrowserslist as string[] | undefined, { path: folder, env })
})

const autoprefixerFor = memoizePerBuild((folder: string, context: BuildContext) => {
  const { autoprefixer: given } = context.settings
  const autoprefixer = requireAutoprefixer()
  const { browsers: _browsers, ...options } = typeof given === 'object' ? given : {}
  const overrideBrowserslist = browsersIn(folder, context)
  return prepareOnce(autoprefixer({ remove: false, ...options, overrideBrowserslist }))
})

/** Autoprefixer looks up its browsers and their prefixes for every sheet, which costs more than its work. */
function prepareOnce(plugin: Plugin): Plugin {
  let prepared: ReturnType<NonNullable<Plugin['prepare']>> | undefined
  return { ...plugin, prepare: (result) => (prepared ??= plugin.prepare?.(result) ?? {}) }
}

function isAutoprefixer(plugin: unknown): boolean {
  const { postcssPlugin, name, data, defaults } = plugin as Record<string, unknown>
  return [postcssPlugin, name].includes('autoprefixer') || Boolean(data && defaults)
}
