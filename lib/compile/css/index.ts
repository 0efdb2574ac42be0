import type { AtRule, Plugin, Root } from 'postcss'
import { attempt, type Code } from '../../base'
import { browserslistFor, type Job } from '../../project'
import { rewriteStyleUrls } from '../assets'
import { vueFor } from '../vue'
import { AliasRewriter } from './aliases'
import { escapeNonAscii } from './ascii'
import { inlineImports } from './imports'
import { minify } from './minify'
import { localizeClasses, type ClassMap } from './modules'
import { prefixer } from './prefix'
import { removeRepeats } from './repeats'
import { Sheet } from './sheet'
import { warnOfNesting } from './support'
import { userPostcss, type UserPostcss } from './user-plugins'

export interface CssOptions {
  /** The component's id, for its scope and `v-bind()`. A stylesheet on its own has none. */
  id?: string
  /** What plugins call it, if it is a block. */
  blockId?: string
  scoped?: boolean
  /** The name of the CSS module, if it is one. */
  module?: string
}

export interface Css {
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
export async function processCss(code: Code, file: string, options: CssOptions, job: Job): Promise<Css> {
  const { id, scoped = false, module } = options
  const { production, cssnano, assets } = job.settings
  const { user, prefix } = await loadPlugins(job)
  let sheet = new Sheet(code, file, job)
  const names = user.plugins.map(nameOf)
  await runUserPlugins(sheet, user, names, job).finally(() => user.copies.record())
  if (assets) rewriteStyleUrls(sheet, job, names.includes(TAILWIND))
  const classes = module === undefined ? undefined : await localizeClasses(sheet, module, job)
  const rewritten = await job.build.plugins?.compiledCss(() => sheet.toCode(), options.blockId ?? file, job)
  if (rewritten) {
    sheet = new Sheet(rewritten, file, job)
    sheet.runSync([])
  }

  // Looked for only now, so that those in `src` files and partials count too.
  const bindings: string[] = []
  let usesSlotted = false
  sheet.root.walk((node) => {
    if (node.type === 'decl' && node.value.includes('v-bind')) bindings.push(node.value)
    else if (node.type === 'rule') usesSlotted ||= scoped && node.selector.includes('slotted')
  })
  const forVue = id !== undefined && (scoped || bindings.length > 0)
  const variables = forVue ? vueFor(job).applyStyle(sheet, { id, scoped, bindings }, job) : []

  sheet.runSync(prefix)
  const { optimizesCss } = job.output
  if (optimizesCss) warnOfNesting(sheet, job)
  if ((production || optimizesCss) && cssnano !== false) minify(sheet.root)
  if (optimizesCss) escapeNonAscii(sheet.root)
  const prelude = takePrelude(sheet.root)
  return { prelude, code: sheet.toCode(), classes, variables, usesSlotted }
}

/** For a stylesheet that was joined from several. One that has a custom compiler's text may not parse, and stays. */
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
  return { user, prefix: prefixer(user.plugins, job) }
}

async function runUserPlugins(sheet: Sheet, user: UserPostcss, names: string[], job: Job): Promise<void> {
  // These resolve imports themselves, and Tailwind gives them a meaning of its own.
  const resolver = names.find((name) => name === TAILWIND || name === 'postcss-import')
  const hasImports = /@import\b/i.test(sheet.inputs.get(sheet.file)!.text)
  if (!resolver)
    return sheet.run([...(hasImports ? inlineImports(sheet, job) : []), ...user.plugins], user.options)

  const aliases = new AliasRewriter(sheet, job)
  // The user's postcss-import would fail on an alias in a file that it reads, so ours goes first.
  const inliner =
    resolver !== TAILWIND && hasImports && aliases.hasNestedAlias() ? inlineImports(sheet, job) : []
  try {
    await sheet.run([...inliner, aliases.plugin(names.includes(TAILWIND)), ...user.plugins], user.options)
  } catch (error) {
    aliases.watchUnresolved()
    throw error
  }
}

function nameOf(plugin: unknown): string {
  const made: unknown =
    typeof plugin === 'function' && 'postcss' in plugin && plugin.postcss === true ? plugin() : plugin
  return (made as { postcssPlugin?: string }).postcssPlugin ?? ''
}

/** Takes out what cannot stand in the middle of a joined stylesheet, and trims the rest. */
function takePrelude(root: Root): string[] {
  const isRule = (node: unknown, name: string): node is AtRule =>
    (node as AtRule).type === 'atrule' &&
    (node as AtRule).name.toLowerCase() === name &&
    !(node as AtRule).nodes
  const lastImport = root.nodes.findLastIndex((node) => isRule(node, 'import'))
  const prelude: string[] = []
  for (const [index, node] of [...root.nodes].entries()) {
    // An `@layer` list before an import fixes the order of the layers that the import fills.
    const isHoisted = isRule(node, 'import') || (isRule(node, 'layer') && index < lastImport)
    if (isHoisted) prelude.push(`${node.toString()};`)
    const isMapComment = node.type === 'comment' && node.text.startsWith('# sourceMappingURL=')
    if (isHoisted || isMapComment || isRule(node, 'charset')) node.remove()
  }
  if (root.first) root.first.raws.before = ''
  // A last `@layer a;` needs its semicolon once something follows it.
  root.raws = { ...root.raws, after: '', semicolon: true }
  return prelude
}
