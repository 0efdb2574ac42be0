// Runs the hook `transformIndexHtml` of Vite plugins: `pre` hooks before the page's scripts are found, others last.
import { basename } from 'node:path'
import { isObject } from '../base'
import type { Job } from '../project'
import { hookOf, pluginsOf, titleOf, withUnsupportedKeys, type Plugins, type Stage } from '../vite-plugins'
import { findPluginModules, withInlineImports } from './plugin-modules'
import { injectTags, type Tag } from './tags'

/** Our part of the hook's second argument. */
interface HookContext {
  filename: string
  originalUrl?: string
  bundle?: object
  chunk?: object
}

interface PreparedPage {
  html: string
  /** The requests in the page's inline modules that plugins resolve. */
  pluginRequests: Set<string>
}

const HOOK = 'transformIndexHtml'
const SERVER_KEYS = [
  'moduleGraph',
  'middlewares',
  'ws',
  'hot',
  'watcher',
  'transformRequest',
  'ssrLoadModule',
]

/** A build reads the page several times, and the `pre` hooks must run once. */
const lastPrepared = new WeakMap<Plugins, { text: string; generation: number; page: Promise<PreparedPage> }>()

/** Runs the `pre` hooks on the page as it was written. */
export async function preparePage(text: string, filename: string, job: Job): Promise<PreparedPage> {
  const plugins = pluginsOf(job)
  if (!plugins) return { html: text, pluginRequests: new Set() }
  await plugins.container.start(job)
  const { generation } = plugins.container
  const last = lastPrepared.get(plugins)
  if (last?.text === text && last.generation === generation) return last.page
  const page = runPreHooks(text, filename, plugins, job)
  lastPrepared.set(plugins, { text, generation, page })
  return page
}

/** Runs the other hooks on the page that is about to be written or served. */
export async function finishPage(html: string, context: HookContext, job: Job): Promise<string> {
  const plugins = pluginsOf(job)
  return plugins ? runHooks(html, ['normal', 'post'], context, plugins, job) : html
}

async function runPreHooks(
  text: string,
  filename: string,
  plugins: Plugins,
  job: Job,
): Promise<PreparedPage> {
  const html = await runHooks(text, ['pre'], { filename }, plugins, job)
  const modules = await findPluginModules(html, filename, plugins, job)
  const requests = modules.map(({ request, id, element }) => (element ? id : request))
  return { html: withInlineImports(html, modules), pluginRequests: new Set(requests) }
}

async function runHooks(
  input: string,
  stages: Stage[],
  ours: HookContext,
  plugins: Plugins,
  job: Job,
): Promise<string> {
  const { container } = plugins
  const { config, info } = container.state
  const { filename } = ours
  // Plugins tell development from a build by whether there is a server.
  const server =
    info.command === 'serve'
      ? withUnsupportedKeys({ config }, SERVER_KEYS, (key) => `server.${key} needs Vite's dev server.`)
      : undefined
  const context = { path: `/${basename(filename)}`, server, ...ours }
  let html = input
  for (const plugin of container.pluginsWith(HOOK)) {
    // As under Vite, only the hook's own `order` decides its stage, and not the plugin's `enforce`.
    if (!stages.includes((hookOf(plugin, HOOK)!.order ?? 'normal') as Stage)) continue
    const before = html
    const result = await container.call({ plugin, hook: HOOK, job: job.with({ file: filename }) }, [
      html,
      context,
    ])
    html = applyResult(html, result)
    if (stages.includes('pre') || html === before) continue
    for (const { request } of await findPluginModules(html, filename, plugins, job)) {
      if (before.includes(request)) continue
      const reason = `adds the module "${request}" too late for it to be bundled. It needs order: 'pre'.`
      job.build.warn(`The hook "${HOOK}" of the ${titleOf(plugin)} ${reason}`)
    }
  }
  return html
}

/** A hook returns the new page, tags to inject, both as `{ html, tags }`, or nothing. */
function applyResult(html: string, result: unknown): string {
  if (typeof result === 'string') return result || html
  if (Array.isArray(result)) return injectTags(html, result)
  return isObject(result) ? injectTags(String(result.html || html), (result.tags ?? []) as Tag[]) : html
}
