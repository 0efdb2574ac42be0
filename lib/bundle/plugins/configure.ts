// From the option `rollupPlugins` to plugins that are ready to run: `apply`, `enforce`, `config`, `configResolved`.
import { CompileError, isObject, messageOf } from '../../base'
import { Job, validateOptions, type Build, type Configured, type Disk, type Options } from '../../build'
import { Container } from './container'
import { ROLLUP_VERSION } from './context'
import { hookOf, sortByEnforce, withHook } from './hooks'
import { checkSupport, commandFor, placeOfConfig, titleOf } from './limits'
import { Plugins } from './plugins'
import { resolveConfig } from './resolved-config'
import type { Plugin, Surroundings } from './types'
import type { VirtualModules } from './virtual-modules'
import { changedOptions, changesWithoutEffect, copyOf, mergeConfig, toViteConfig } from './vite-options'
import type { ViteConfig } from './vite-options'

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
  const applies = (plugin: Plugin) => appliesTo(plugin, config, environment, build)
  const list = sortByEnforce((await flatten(settings.rollupPlugins)).filter(applies))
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
  return { options, plugins: new Plugins(new Container(list, resolved, surroundings), virtualModules) }
}

async function flatten(given: unknown): Promise<Plugin[]> {
  const value = await given
  if (Array.isArray(value)) return (await Promise.all(value.map(flatten))).flat()
  if (value && !isObject(value))
    throw new Error('The option "rollupPlugins" takes plugins. Call the function that makes one.')
  return value ? [value as Plugin] : []
}

function appliesTo(plugin: Plugin, config: ViteConfig, environment: { command: string }, build: Build) {
  const { apply, applyToEnvironment } = plugin
  const [name, consumer] = build.settings.target === 'server' ? ['ssr', 'server'] : ['client', 'client']
  const decide = () => {
    const isForCommand =
      typeof apply === 'function' ? apply(config, environment) : !apply || apply === environment.command
    if (!isForCommand || typeof applyToEnvironment !== 'function') return Boolean(isForCommand)
    return Boolean(applyToEnvironment({ name, config: { ...config, ...environment, consumer } }))
  }
  return CompileError.at(placeOfConfig(build), decide, `The ${titleOf(plugin)} failed in apply: `)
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
  const { assets, ...options } = validateOptions(changedOptions(before, after), {
    folder: build.root,
    fail(_key, reason) {
      throw new CompileError(`${subject} gave a value that cannot be used. ${reason}`, placeOfConfig(build))
    },
    warn() {},
  })
  const { assets: current } = build.settings
  return assets && current ? { ...options, assets: { ...current, ...Object(assets) } } : options
}
