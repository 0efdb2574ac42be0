// What a plugin may need that only Vite has, and how the user is told.
import { CompileError } from '../base'
import type { Build } from '../project'
import type { Plugin, Surroundings } from './types'

/** Rolldown calls these as it renders the chunks. */
export const RENDER_HOOKS = [
  ...['outputOptions', 'renderStart', 'banner', 'footer', 'intro', 'outro'],
  ...['renderChunk', 'augmentChunkHash', 'generateBundle', 'renderError'],
]
const OUTPUT_HOOKS = [...RENDER_HOOKS, 'writeBundle', 'closeBundle']
const SERVER_HOOKS = ['configureServer', 'handleHotUpdate', 'hotUpdate']
const NEVER_RUN = [
  ...['resolveDynamicImport', 'renderDynamicImport', 'resolveImportMeta', 'resolveFileUrl'],
  ...['configEnvironment', 'onLog'],
]

/** Their server hooks only tell Vite what a new or edited file makes stale, which `plugins/hot` finds out itself. */
const NEEDS_NO_SERVER =
  /^(?:vue-router|unplugin-(?:vue-router|vue-components|auto-import|icons|vue-markdown|vue-i18n)|vite-plugin-pages)\b/

const RECIPES = 'docs/recipes.md of vueify-next'

const REFUSED: { name: RegExp; hook: string; reason: string }[] = [
  {
    name: /^unocss:global/,
    hook: 'load',
    reason: `it needs Vite's module graph and CSS plugins. Use @unocss/postcss: see "UnoCSS" in ${RECIPES}.`,
  },
  {
    name: /^@tailwindcss\/vite/,
    hook: 'transform',
    reason: `it needs Vite's resolver and module graph. Use @tailwindcss/postcss: see "Tailwind" in ${RECIPES}.`,
  },
  {
    name: /^(?:vite:vue2?|unplugin-vue)$/,
    hook: 'transform',
    reason: `components are compiled already. Leave it out: see docs/vite.md of vueify-next for its options.`,
  },
]

export const titleOf = ({ name }: Plugin): string => (name ? `plugin "${name}"` : 'plugin without a name')

export const placeOfConfig = (build: Build): string => build.config?.path ?? build.root

/** The hooks that Vite would call at this point, and that are not called here. */
export function hooksNotRun(plugin: Plugin, { command, linking, site }: Surroundings): string[] {
  const server = NEEDS_NO_SERVER.test(plugin.name ?? '') ? [] : SERVER_HOOKS
  const missing = command === 'serve' ? server : linking ? [] : ['moduleParsed', ...OUTPUT_HOOKS]
  const forPage = site?.html ? [] : ['transformIndexHtml']
  return [...missing, ...forPage, ...NEVER_RUN].filter((name) => plugin[name])
}

/**
 * Told of a server, such a plugin leaves its modules empty and has a middleware send them, as the plugins for SVG
 * sprites do. Told of a build, it gives them in `load`.
 */
export function commandFor(plugin: Plugin, surroundings: Surroundings): Surroundings['command'] {
  const mayServeModules = plugin.load && hooksNotRun(plugin, surroundings).includes('configureServer')
  return mayServeModules && !plugin.apply ? 'build' : surroundings.command
}

/** A sentence for a failure that may come from such a hook. */
export function hintFor(plugin: Plugin, surroundings: Surroundings): string {
  const [hook] = hooksNotRun(plugin, surroundings)
  return hook ? `\nThe ${titleOf(plugin)} may depend on its hook "${hook}", which is not run.` : ''
}

/** Vite's JSX plugin would find no JSX left to compile. */
export function isRedundant(plugin: Plugin, build: Build): boolean {
  const isForJsx = /^vite:vue2?-jsx$/.test(plugin.name ?? '')
  if (isForJsx) build.warn(`The ${titleOf(plugin)} is left out, with its options: JSX is built in.`)
  return isForJsx
}

export function checkSupport(plugins: Plugin[], surroundings: Surroundings, build: Build): void {
  for (const plugin of plugins) {
    const known = REFUSED.find(({ name }) => name.test(plugin.name ?? ''))
    if (!known) continue
    const reason = `The hook "${known.hook}" of the ${titleOf(plugin)} cannot run: ${known.reason}`
    throw new CompileError(reason, placeOfConfig(build))
  }
  for (const plugin of plugins) {
    for (const hook of hooksNotRun(plugin, surroundings))
      build.warn(`The hook "${hook}" of the ${titleOf(plugin)} is not run.${adviceOn(hook)}`)
  }
}

function adviceOn(hook: string): string {
  if (hook === 'configureServer') return ` It needs Vite's dev server. For a backend, use the option "proxy".`
  if (hook === 'transformIndexHtml') return ' It needs plugins/hot --serve, or plugins/optimize --html.'
  return OUTPUT_HOOKS.includes(hook) ? ' It needs plugins/optimize.' : ''
}

/** An object on which these keys explain themselves, instead of being undefined. */
export function lacking<T extends object>(object: T, keys: string[], reason: (key: string) => string): T {
  for (const key of keys) {
    const get = () => {
      throw new Error(reason(key))
    }
    Object.defineProperty(object, key, { get })
  }
  return object
}
