import { createRequire } from 'node:module'
import { join } from 'node:path'
import { defaultLoadersSync } from 'cosmiconfig'
import { Container, Node } from 'postcss'
import type { AcceptedPlugin, ProcessOptions } from 'postcss'
import { forget } from '../../build/config/evaluate'
import { CompileError, messageOf } from '../../base/error'
import type { Job } from '../../build/job'
import { packageOf } from '../../build/resolve/packages'
import { ancestors, isInNodeModules, isObject } from '../../base/util'

export interface UserPostcss {
  plugins: AcceptedPlugin[]
  options: ProcessOptions
}

const CODE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts']
const CONFIG_NAMES = [
  ...['', '.json', '.yaml', '.yml', ...CODE_EXTENSIONS].map((extension) => `.postcssrc${extension}`),
  ...CODE_EXTENSIONS.map((extension) => `postcss.config${extension}`),
]

/** The plugins of the `postcss` option, or else of the project's PostCSS config. */
export function userPostcss(job: Job): Promise<UserPostcss> {
  return job.shared('postcss', async (loader) => {
    const { postcss: given } = job.settings
    const { basedir, root, config } = job.build
    if (given !== undefined)
      return normalize(given, config?.loaded().files[0] ?? join(root, 'package.json'), loader)
    const folders = ancestors(basedir)
    const path = loader.findFile(folders.slice(0, folders.indexOf(root) + 1), CONFIG_NAMES)
    if (path) return normalize(await loadConfig(path, loader), path, loader)
    return normalize(packageOf(root, loader)?.manifest.postcss, join(root, 'package.json'), loader)
  })
}

async function loadConfig(path: string, job: Job): Promise<unknown> {
  job.depend(path)
  if (!CODE_EXTENSIONS.some((extension) => path.endsWith(extension))) {
    const file = job.read(path)
    try {
      // JSON is YAML too.
      return defaultLoadersSync.noExt(path, file.text) as unknown
    } catch (error) {
      const { mark = { line: 0, column: 0 }, reason } = error as {
        mark?: { line: number; column: number }
        reason?: string
      }
      throw CompileError.from(error, { file, line: mark.line + 1, column: mark.column }, reason)
    }
  }
  const evaluated = await job.build.configLoader.load(path)
  job.dependOnConfig(evaluated)
  const { exported } = evaluated
  const env = job.settings.production ? 'production' : 'development'
  return typeof exported === 'function' ? exported({ env, cwd: job.build.basedir, options: {} }) : exported
}

function normalize(config: unknown, from: string, job: Job): UserPostcss {
  const load = (name: string): unknown => {
    try {
      const path = createRequire(from).resolve(name)
      if (isInNodeModules(path)) job.unwatched.add(path)
      else job.depend(path)
      // The project's own plugin may have been edited since the last build.
      if (!isInNodeModules(path)) forget([path])
      const loaded: unknown = require(path)
      return isObject(loaded) && loaded.default ? loaded.default : loaded
    } catch (error) {
      const install = name.startsWith('.') ? '' : `\n\n    npm install --save-dev ${name}`
      throw CompileError.from(
        error,
        from,
        `Cannot load "${name}" for PostCSS: ${messageOf(error).split('\n')[0]}${install}`,
      )
    }
  }
  const create = (name: string, options?: unknown): unknown => {
    const plugin = load(name)
    const hasOptions = isObject(options) && Object.keys(options).length > 0
    return hasOptions && typeof plugin === 'function' ? plugin(options) : plugin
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
  return { plugins: list, options: processOptions }
}

function isOlderThanPostcss7(plugin: unknown): boolean {
  const { postcss, plugins, postcssVersion } = plugin as {
    postcss?: unknown
    plugins?: unknown[]
    postcssVersion?: string
  }
  if (typeof postcss === 'function' || isObject(postcss)) return isOlderThanPostcss7(postcss)
  return plugins?.some(isOlderThanPostcss7) ?? parseInt(postcssVersion ?? '8') < 7
}

/** Plugins written for PostCSS 5 and 6 run on 8, apart from the methods that were since renamed. */
function restoreRemovedMethods(): void {
  const { walk, walkDecls, walkRules, walkAtRules, walkComments } = Container.prototype
  const add = (prototype: object, methods: object): void => {
    for (const [name, value] of Object.entries(methods)) {
      if (!(name in prototype)) Object.defineProperty(prototype, name, { value, writable: true })
    }
  }
  add(Container.prototype, {
    eachInside: walk,
    eachDecl: walkDecls,
    eachRule: walkRules,
    eachAtRule: walkAtRules,
    eachComment: walkComments,
  })
  add(Node.prototype, {
    removeSelf: Node.prototype.remove,
    moveTo(this: Node, parent: Container) {
      parent.append(this.remove())
      return this
    },
    moveBefore(this: Node, other: Node) {
      other.before(this.remove())
      return this
    },
    moveAfter(this: Node, other: Node) {
      other.after(this.remove())
      return this
    },
  })
}
