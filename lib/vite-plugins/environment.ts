// Vite's environment, which `applyToEnvironment` gets, and the other hooks as `this.environment`.
import type { ResolvedConfig } from './resolved-config'
import type { Plugin } from './types'

export function createEnvironment(config: ResolvedConfig, plugins: Plugin[]) {
  const [[name, options]] = Object.entries(config.environments)
  return {
    name,
    mode: config.command === 'serve' ? 'dev' : 'build',
    // A view and not a copy, because a plugin may add to the config later.
    config: new Proxy(config, { get: (_config, key) => Reflect.get(key in options ? options : config, key) }),
    plugins,
    logger: config.logger,
    getTopLevelConfig: () => config,
  }
}
