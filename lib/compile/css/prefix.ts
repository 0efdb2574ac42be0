import type { AcceptedPlugin, Plugin } from 'postcss'
import { CompileError } from '../../base'
import {
  browserslistFor,
  browserslistIn,
  requireAutoprefixer,
  memoizePerBuild,
  type BuildContext,
  type ToolOptions,
  type Job,
} from '../../project'

/** Autoprefixer for the project's browsers, unless it is turned off or the user already runs it. */
export function autoprefixerPlugins(userPlugins: AcceptedPlugin[], job: Job): Plugin[] {
  if (job.settings.autoprefixer === false || userPlugins.some(isAutoprefixer)) return []
  const { folder, config } = browserslistFor(job)
  return [CompileError.at(config ?? job.file, () => autoprefixerFor(folder, job))]
}

/** The `autoprefixer` option, with its old key `browsers` read as `overrideBrowserslist`. */
export function autoprefixerOptionsOf({ settings }: BuildContext): ToolOptions {
  const option = typeof settings.autoprefixer === 'object' ? settings.autoprefixer : {}
  const { browsers, overrideBrowserslist = browsers, ...others } = option
  return { ...others, overrideBrowserslist }
}

/** The target browsers for the CSS in a folder. */
export const browsersIn = memoizePerBuild((folder: string, context: BuildContext) => {
  const browserslist = require('browserslist') as typeof import('browserslist')
  const { overrideBrowserslist, env: envOption } = autoprefixerOptionsOf(context)
  const mode = context.settings.production ? 'production' : 'development'
  const env = (envOption as string | undefined) ?? process.env.BROWSERSLIST_ENV ?? mode
  // Records the config files that browserslist is about to read.
  browserslistIn(folder, context)
  return browserslist(overrideBrowserslist as string[] | undefined, { path: folder, env })
})

const autoprefixerFor = memoizePerBuild((folder: string, context: BuildContext) => {
  const autoprefixer = requireAutoprefixer()
  const options = autoprefixerOptionsOf(context)
  const overrideBrowserslist = browsersIn(folder, context)
  return prepareOnce(autoprefixer({ remove: false, ...options, overrideBrowserslist }))
})

/**
 * Memoizes `prepare`.
 * Autoprefixer would look up its browsers for every sheet, which takes longer than prefixing.
 */
function prepareOnce(plugin: Plugin): Plugin {
  let prepared: ReturnType<NonNullable<Plugin['prepare']>> | undefined
  return { ...plugin, prepare: (result) => (prepared ??= plugin.prepare?.(result) ?? {}) }
}

/** Old versions have no plugin name, and are recognized by their `data` and `defaults` fields. */
function isAutoprefixer(plugin: unknown): boolean {
  const { postcssPlugin, name, data, defaults } = plugin as Record<string, unknown>
  return [postcssPlugin, name].includes('autoprefixer') || Boolean(data && defaults)
}
