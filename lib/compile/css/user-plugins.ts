// Loads the user's PostCSS plugins, from the `postcss` option or a PostCSS config file.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { Container, Node, type AcceptedPlugin, type ProcessOptions } from 'postcss'
import { CompileError, ancestors, isObject, messageOf } from '../../base'
import { Copies, loadConfig, packageOf, memoizePerBuild, type BuildContext } from '../../project'

export interface UserPostcss {
  plugins: AcceptedPlugin[]
  options: ProcessOptions
  /** Tracks the plugins' modules. A plugin may require more of them as it runs. */
  copies: Copies
}

const CODE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts']
const CONFIG_NAMES = [
  ...['', '.json', '.yaml', '.yml', ...CODE_EXTENSIONS].map((extension) => `.postcssrc${extension}`),
  ...CODE_EXTENSIONS.map((extension) => `postcss.config${extension}`),
]

/** The plugins of the `postcss` option, or else of the project's PostCSS config. */
export const userPostcss = memoizePerBuild(async (context: BuildContext): Promise<UserPostcss> => {
  const { postcss: option } = context.settings
  const { basedir, root, config } = context.build
  const manifest = join(root, 'package.json')
  if (option !== undefined) return normalize(option, config?.path ?? manifest, context)
  const search = { names: CONFIG_NAMES, folders: ancestors(basedir, root) }
  const found = await loadConfig(search, context.disk, context.build.warn)
  if (found)
    return normalize(await callIfFunction(found.exported, context), found.path, context, found.copies)
  const inManifest = packageOf(root, context)?.manifest.postcss
  if (inManifest) context.disk.depend(manifest)
  return normalize(inManifest, manifest, context)
})

function callIfFunction(exported: unknown, { build, settings }: BuildContext): unknown {
  const env = settings.production ? 'production' : 'development'
  return typeof exported === 'function' ? exported({ env, cwd: build.basedir, options: {} }) : exported
}

/**
 * Accepts every shape of config that postcss-load-config does, and a bare list.
 * Names resolve from the file `from`.
 */
function normalize(
  config: unknown,
  from: string,
  { build, disk }: BuildContext,
  configCopies?: Copies,
): UserPostcss {
  const copies = configCopies ?? new Copies(disk, build.warn)
  const load = (name: string): unknown => {
    try {
      const loaded = copies.require(createRequire(from).resolve(name))
      return isObject(loaded) && loaded.default ? loaded.default : loaded
    } catch (error) {
      const install = name.startsWith('.') ? '' : `\n\n    npm install --save-dev ${name}`
      const reason = `Cannot load "${name}" for PostCSS: ${messageOf(error).split('\n')[0]}${install}`
      throw CompileError.from(error, from, reason)
    }
  }
  // As in postcss-load-config, a plugin is called with any options that have keys, even a list or a string.
  const create = (name: string, options?: unknown): unknown => {
    const plugin = load(name)
    return Object.keys(options ?? {}).length > 0 && typeof plugin === 'function' ? plugin(options) : plugin
  }

  const { plugins = [], options, ...rest } = isObject(config) ? config : { plugins: config || [] }
  const entries: unknown[] = Array.isArray(plugins)
    ? plugins
    : Object.entries(plugins as object).filter(([, value]) => value !== false)
  const list = entries.filter(Boolean).map((entry) => {
    if (typeof entry === 'string') return create(entry)
    return Array.isArray(entry) ? create(String(entry[0]), entry[1]) : entry
  }) as AcceptedPlugin[]

  const processOptions: Record<string, unknown> = { ...rest, ...(options as object) }
  for (const key of ['parser', 'syntax', 'stringifier']) {
    if (typeof processOptions[key] === 'string') processOptions[key] = load(processOptions[key])
  }
  if (list.some(isOlderThanPostcss7)) restoreRemovedMethods()
  return { plugins: list, options: processOptions, copies }
}

type OldPlugin = { postcss?: unknown; plugins?: unknown[]; postcssVersion?: string }

function isOlderThanPostcss7(plugin: unknown): boolean {
  const { postcss, plugins, postcssVersion } = plugin as OldPlugin
  if (typeof postcss === 'function' || isObject(postcss)) return isOlderThanPostcss7(postcss)
  return plugins?.some(isOlderThanPostcss7) ?? parseInt(postcssVersion ?? '8') < 7
}

/** Plugins for PostCSS 5 and 6 run on 8 once the methods that have been renamed or removed are put back. */
function restoreRemovedMethods(): void {
  const { walk, walkDecls, walkRules, walkAtRules, walkComments } = Container.prototype
  const add = (prototype: object, methods: object): void => {
    for (const [name, value] of Object.entries(methods)) {
      if (!(name in prototype)) Object.defineProperty(prototype, name, { value, writable: true })
    }
  }
  const moveMethod = (put: (node: Node, target: Container) => unknown) =>
    function (this: Node, target: Container): Node {
      put(this.remove(), target)
      return this
    }
  add(Container.prototype, { eachInside: walk, eachDecl: walkDecls, eachRule: walkRules })
  add(Container.prototype, { eachAtRule: walkAtRules, eachComment: walkComments })
  add(Node.prototype, {
    removeSelf: Node.prototype.remove,
    moveTo: moveMethod((node, parent) => parent.append(node)),
    moveBefore: moveMethod((node, other) => other.before(node)),
    moveAfter: moveMethod((node, other) => other.after(node)),
  })
}
