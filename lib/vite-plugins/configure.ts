// From the option `rollupPlugins` to plugins that are ready to run: `apply`, `enforce`, `config`, `configResolved`.
import { CompileError, attempt, isObject, messageOf } from '../base'
import { Job, validateOptions, type Build, type Configured, type Disk, type Options } from '../project'
import { Container } from './container'
import { ROLLUP_VERSION } from './context'
import { hookOf, sortByEnforce, withHook } from './hooks'
import { asLastResort } from './build-only-plugins'
import { checkSupport, commandFor, isRedundant, placeOfConfig, titleOf } from './limits'
import { Plugins } from './plugins'
import { resolveConfig } from './resolved-config'
import type { Plugin, Surroundings } from './types'
import type { VirtualModules } from './virtual-modules'
import { changedOptions, changesWithoutEffect, copyOf, mergeConfig, toViteConfig } from './vite-config'
import type { ViteConfig } from './vite-config'

export async function configurePlugins(
  build: Build,
  disk: Disk,
  surroundings: Surroundings,
  virtualModules: VirtualModules,
): Promise<Configured & { plugins: Plugins }> {
  const { settings } = build
  const environment = {
    command: surroundings.command,
    mode: settings.mode,
    isSsrBuild: settings.target === 'server',
    isPreview: false,
  }
  let config = toViteConfig(build, surroundings)
  const given = (await flatten(settings.rollupPlugins)).filter((plugin) => !isRedundant(plugin, build))
  const applied = await Promise.all(given.map((plugin) => applying(plugin, config, environment, build)))
  const list = sortByEnforce(applied.flat())
  checkSupport(list, surroundings, build)

  let options: Options = {}
  for (const plugin of withHook(list, 'config')) {
    const before = copyOf(config)
    const command = commandFor(plugin, surroundings)
    const changes = await callEarly(
      plugin,
      'config',
      [config, { ...environment, command }],
      surroundings,
      build,
    )
    if (isObject(changes) && changes !== config) config = mergeConfig(config, changes)
    options = { ...options, ...optionsSetBy(plugin, before, config, build) }
  }

  const job = new Job(
    placeOfConfig(build),
    { ...build, settings: Object.assign({}, settings, options) },
    disk,
  )
  const resolved = resolveConfig(config, list, surroundings, job)
  for (const plugin of withHook(list, 'configResolved')) {
    const command = commandFor(plugin, surroundings)
    const seen = command === resolved.command ? resolved : { ...resolved, command }
    await callEarly(plugin, 'configResolved', [seen], surroundings, build)
  }
  const skipped = surroundings.command === 'serve' ? given.filter(({ apply }) => apply === 'build') : []
  const lastResorts = sortByEnforce(skipped).map((plugin) => asLastResort(plugin, surroundings, job))
  const container = new Container([...list, ...lastResorts], resolved, surroundings)
  return { options, plugins: new Plugins(container, virtualModules) }
}

async function flatten(given: unknown): Promise<Plugin[]> {
  const value = await given
  if (Array.isArray(value)) return (await Promise.all(value.map(flatten))).flat()
  if (value && !isObject(value))
    throw new Error('The option "rollupPlugins" takes plugins. Call the function that makes one.')
  return value ? [value as Plugin] : []
}

/** The plugin, nothing, or the plugins that `applyToEnvironment` gives in its place. */
async function applying(plugin: Plugin, config: ViteConfig, environment: { command: string }, build: Build) {
  const { apply, applyToEnvironment } = plugin
  const [name, consumer] = build.settings.target === 'server' ? ['ssr', 'server'] : ['client', 'client']
  try {
    const isForCommand =
      typeof apply === 'function' ? apply(config, environment) : !apply || apply === environment.command
    if (!isForCommand) return []
    if (typeof applyToEnvironment !== 'function') return [plugin]
    const answer = await applyToEnvironment({ name, config: { ...config, ...environment, consumer } })
    if (!answer) return []
    if (typeof answer !== 'object') return [plugin]
    // Vite has called these two hooks before it asks, and gives the others the plugin's place in the order.
    const { enforce, config: configHook, configResolved } = plugin
    const others = (await flatten(answer)).map((other) => ({ ...other, enforce }))
    return [{ name: plugin.name, enforce, config: configHook, configResolved }, ...others]
  } catch (error) {
    const reason = `The ${titleOf(plugin)} failed in apply: ${messageOf(error)}`
    throw CompileError.from(error, placeOfConfig(build), reason)
  }
}

/** For the hooks that run before there is a build. */
async function callEarly(
  plugin: Plugin,
  name: string,
  input: unknown[],
  surroundings: Surroundings,
  build: Build,
): Promise<unknown> {
  const context = {
    meta: { rollupVersion: ROLLUP_VERSION, watchMode: surroundings.isWatching },
    warn: (log: unknown) => build.warn(`The ${titleOf(plugin)}: ${messageOf(log)}`),
    info() {},
    debug() {},
    error(log: unknown): never {
      throw new Error(messageOf(log))
    },
  }
  try {
    return await hookOf(plugin, name)!.handler.apply(context, input)
  } catch (error) {
    const reason = `The ${titleOf(plugin)} failed in ${name}: ${messageOf(error)}`
    throw CompileError.from(error, placeOfConfig(build), reason)
  }
}

function optionsSetBy(plugin: Plugin, before: ViteConfig, after: ViteConfig, build: Build): Options {
  const subject = `The hook "config" of the ${titleOf(plugin)}`
  for (const key of changesWithoutEffect(before, after))
    build.warn(`${subject} sets "${key}", which has no effect here.`)
  const checked: Options = {}
  // Vite takes more forms than our options do, and one such value must not cost the others.
  for (const [key, value] of Object.entries(changedOptions(before, after))) {
    const warn = (_key: string, reason: string) =>
      build.warn(`${subject} gave a value that is ignored. ${reason}`)
    const fail = (name: string, reason: string): never => {
      warn(name, reason)
      throw new Error(reason)
    }
    Object.assign(
      checked,
      attempt(() => validateOptions({ [key]: value }, { folder: build.root, fail, warn })),
    )
  }
  const { assets, ...options } = checked
  const { assets: current } = build.settings
  return assets && current ? { ...options, assets: { ...current, ...Object(assets) } } : options
}
