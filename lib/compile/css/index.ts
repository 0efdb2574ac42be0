// The CSS pipeline. It loads PostCSS, so other folders reach it lazily, through `loadCssPipeline`.
import type { ChildNode, Plugin, Root } from 'postcss'
import { attempt, type Code } from '../../base'
import { browserslistFor, type Job } from '../../project'
import { rewriteStyleUrls } from '../assets'
import { vueFor } from '../vue'
import { AliasRewriter } from './aliases'
import { escapeNonAscii } from './ascii'
import { inlineImports, preprocessFile } from './imports'
import { minify } from './minify'
import { localizeClasses, type ClassMap } from './modules'
import { autoprefixerPlugins } from './prefix'
import { removeRepeats } from './repeats'
import { Sheet } from './sheet'
import { warnOfNesting } from './support'
import { userPostcss, type UserPostcss } from './user-plugins'

export interface CssOptions {
  /** The component's id, for its scope and `v-bind()`. A stylesheet on its own has none. */
  id?: string
  /** The module id that Vite plugins see, if the CSS is a block of a component. */
  blockId?: string
  scoped?: boolean
  /** The name of the CSS module, if it is one. */
  module?: string
}

interface ProcessedCss {
  /** Remote `@import`s, which only work at the top of a stylesheet. */
  prelude: string[]
  code: Code
  classes?: ClassMap
  /** The expressions of `v-bind()`. */
  variables: string[]
  usesSlotted: boolean
}

const TAILWIND = '@tailwindcss/postcss'

/** Everything that happens to CSS after its preprocessor, in Vite's order. */
export async function processCss(
  code: Code,
  file: string,
  options: CssOptions,
  job: Job,
): Promise<ProcessedCss> {
  const { id, scoped = false, module } = options
  const { production, cssnano } = job.settings
  const { user, prefix } = await loadPlugins(job)
  let sheet = await prepareSheet(code, file, user, job)
  const load = async (path: string) => prepareSheet(await preprocessFile(path, job), path, user, job)
  const classes = module === undefined ? undefined : await localizeClasses(sheet, module, load, job)
  const rewritten = await job.build.plugins?.compiledCss(() => sheet.toCode(), options.blockId ?? file, job)
  if (rewritten) {
    sheet = new Sheet(rewritten, file, job)
    sheet.runSync([])
  }

  // Searched after imports are inlined,
  // so that `v-bind()` and `:slotted` in `src` files and partials count too.
  const bindings: string[] = []
  let usesSlotted = false
  sheet.root.walk((node) => {
    if (node.type === 'decl' && node.value.includes('v-bind')) bindings.push(node.value)
    else if (node.type === 'rule') usesSlotted ||= scoped && node.selector.includes('slotted')
  })
  const needsVue = id !== undefined && (scoped || bindings.length > 0)
  const variables = needsVue ? vueFor(job).applyStyle(sheet, { id, scoped, bindings }, job) : []

  sheet.runSync(prefix)
  const { optimizesCss } = job.output
  if (optimizesCss) warnOfNesting(sheet, job)
  if ((production || optimizesCss) && cssnano !== false) minify(sheet.root)
  if (optimizesCss) escapeNonAscii(sheet.root)
  const prelude = takePrelude(sheet.root)
  return { prelude, code: sheet.toCode(), classes, variables, usesSlotted }
}

/**
 * Removes duplicate rules from a joined stylesheet.
 * If it does not parse (a custom compiler's text), it is unchanged.
 */
export function withoutRepeats(code: Code, job: Job): Code {
  const sheet = new Sheet(code, job.file, job)
  const root = attempt(() => {
    sheet.runSync([])
    return sheet.root
  })
  if (!root) return code
  removeRepeats(root)
  return sheet.toCode()
}

export async function loadPlugins(job: Job): Promise<{ user: UserPostcss; prefix: Plugin[] }> {
  const user = await userPostcss(job)
  // The user's plugins may follow browserslist too.
  if (user.plugins.length > 0) browserslistFor(job)
  return { user, prefix: autoprefixerPlugins(user.plugins, job) }
}

/** The steps before CSS modules: imports, the user's plugins and asset URLs. */
async function prepareSheet(code: Code, file: string, user: UserPostcss, job: Job): Promise<Sheet> {
  const sheet = new Sheet(code, file, job)
  const pluginNames = user.plugins.map(pluginNameOf)
  await runUserPlugins(sheet, user, pluginNames, job).finally(() => user.copies.record())
  if (job.settings.assets) rewriteStyleUrls(sheet, job, pluginNames.includes(TAILWIND))
  return sheet
}

async function runUserPlugins(
  sheet: Sheet,
  user: UserPostcss,
  pluginNames: string[],
  job: Job,
): Promise<void> {
  // These plugins resolve `@import` themselves, and Tailwind extends its syntax.
  const resolver = pluginNames.find((name) => name === TAILWIND || name === 'postcss-import')
  const hasImports = /@import\b/i.test(sheet.inputs.get(sheet.file)!.text)
  if (!resolver)
    return sheet.run([...(hasImports ? inlineImports(sheet, job) : []), ...user.plugins], user.options)

  const aliases = new AliasRewriter(sheet, job)
  // The user's postcss-import would fail on an alias in an imported file, so we inline the imports first.
  const inliner =
    resolver !== TAILWIND && hasImports && aliases.hasNestedAlias() ? inlineImports(sheet, job) : []
  try {
    await sheet.run(
      [...inliner, aliases.plugin(pluginNames.includes(TAILWIND)), ...user.plugins],
      user.options,
    )
  } catch (error) {
    aliases.watchUnresolved()
    throw error
  }
}

function pluginNameOf(plugin: unknown): string {
  const isCreator = typeof plugin === 'function' && 'postcss' in plugin && plugin.postcss === true
  const instance = (isCreator ? plugin() : plugin) as Partial<Plugin>
  return instance.postcssPlugin ?? ''
}

/** Whether a node is the named at-rule without a block, such as `@layer a, b;`. */
function isStatement(node: ChildNode, name: string): boolean {
  return node.type === 'atrule' && node.name.toLowerCase() === name && !node.nodes
}

/**
 * Prepares a sheet for being joined to others: drops `@charset` and source map comments, and removes
 * and returns the statements that must go at the top of the joined stylesheet.
 */
function takePrelude(root: Root): string[] {
  const lastImport = root.nodes.findLastIndex((node) => isStatement(node, 'import'))
  const prelude: string[] = []
  for (const [index, node] of [...root.nodes].entries()) {
    // An `@layer` list before an import fixes the order of the layers that the import fills.
    const isHoisted = isStatement(node, 'import') || (isStatement(node, 'layer') && index < lastImport)
    if (isHoisted) prelude.push(`${node.toString()};`)
    const isMapComment = node.type === 'comment' && node.text.startsWith('# sourceMappingURL=')
    if (isHoisted || isMapComment || isStatement(node, 'charset')) node.remove()
  }
  if (root.first) root.first.raws.before = ''
  // A last `@layer a;` needs its semicolon once something follows it.
  root.raws = { ...root.raws, after: '', semicolon: true }
  return prelude
}
