// The plugins and hooks that cannot run here, and the warnings and errors about them.
import { CompileError } from '../base'
import type { Build } from '../project'
import { RENDER_HOOKS, placeOfConfig, titleOf } from './hooks'
import type { BundlerInfo, Plugin } from './types'

const OUTPUT_HOOKS = [...RENDER_HOOKS, 'writeBundle', 'closeBundle']
const SERVER_HOOKS = ['configureServer', 'handleHotUpdate', 'hotUpdate']
const NEVER_RUN = [
  ...['resolveDynamicImport', 'renderDynamicImport', 'resolveImportMeta', 'resolveFileUrl'],
  ...['configEnvironment', 'onLog'],
]

/** These plugins use server hooks to invalidate modules, which `plugins/hot` does by itself, or for an option that is off by default. */
const NEEDS_NO_SERVER =
  /^(?:vue-router|unplugin-(?:vue-router|vue-components|auto-import|icons|vue-markdown|vue-i18n)|vite-plugin-(?:pages|pwa)|unocss:config)\b/

const RECIPES = 'docs/recipes.md of vueify-next'

const REFUSED: { name: RegExp; hook: string; reason: string }[] = [
  {
    name: /^unocss:global/,
    hook: 'load',
    reason: `it needs Vite's module graph and CSS plugins. Use its transformers and @unocss/postcss: see "UnoCSS" in ${RECIPES}.`,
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

/** The hooks that Vite would call at this point, and that are not called here. */
function hooksNotRun(plugin: Plugin, { command, optimize, site }: BundlerInfo): string[] {
  const hooks: string[] = []
  if (command === 'serve' && !NEEDS_NO_SERVER.test(plugin.name ?? '')) hooks.push(...SERVER_HOOKS)
  if (command === 'build' && !optimize) hooks.push('moduleParsed', ...OUTPUT_HOOKS)
  if (!site?.html) hooks.push('transformIndexHtml')
  return [...hooks, ...NEVER_RUN].filter((name) => plugin[name])
}

/**
 * The `command` that one plugin is told. Under "serve", a plugin with both `load` and `configureServer` may leave its
 * modules empty and send them from a middleware, as SVG sprite plugins do. Under "build" it returns them from `load`.
 */
export function commandFor(plugin: Plugin, info: BundlerInfo): BundlerInfo['command'] {
  const mayServeModules = plugin.load && hooksNotRun(plugin, info).includes('configureServer')
  return mayServeModules && !plugin.apply ? 'build' : info.command
}

/** A sentence to add to a plugin's error, if the cause may be one of its hooks that is not run. */
export function hintFor(plugin: Plugin, info: BundlerInfo): string {
  const [hook] = hooksNotRun(plugin, info)
  return hook ? `\nThe ${titleOf(plugin)} may depend on its hook "${hook}", which is not run.` : ''
}

/** Whether this is Vite's JSX plugin, which would find no JSX left to compile. Warns if so. */
export function isRedundant(plugin: Plugin, build: Build): boolean {
  const isForJsx = /^vite:vue2?-jsx$/.test(plugin.name ?? '')
  if (isForJsx) build.warn(`The ${titleOf(plugin)} is left out, with its options: JSX is built in.`)
  return isForJsx
}

/** Throws for a plugin that cannot work. */
export function checkSupport(plugins: Plugin[], build: Build): void {
  for (const plugin of plugins) {
    const known = REFUSED.find(({ name }) => name.test(plugin.name ?? ''))
    if (!known) continue
    const reason = `The hook "${known.hook}" of the ${titleOf(plugin)} cannot run: ${known.reason}`
    throw new CompileError(reason, placeOfConfig(build))
  }
}

export function warnOfHooksNotRun(plugins: Plugin[], info: BundlerInfo, build: Build): void {
  for (const plugin of plugins) {
    for (const hook of hooksNotRun(plugin, info))
      build.warn(`The hook "${hook}" of the ${titleOf(plugin)} is not run.${adviceOn(hook)}`)
  }
}

function adviceOn(hook: string): string {
  if (hook === 'configureServer') return ` It needs Vite's dev server. For a backend, use the option "proxy".`
  if (hook === 'transformIndexHtml') return ' It needs plugins/hot --serve, or plugins/optimize --html.'
  return OUTPUT_HOOKS.includes(hook) ? ' It needs plugins/optimize.' : ''
}
