// Runs the project's own Babel, 6 or 7, and records the configs and plugins that it used as dependencies.
import { basename, dirname, join, resolve, sep } from 'node:path'
import {
  CompileError,
  ancestors,
  attempt,
  getOrCreate,
  isInNodeModules,
  isObject,
  mappedCode,
  messageOf,
  withProperty,
} from '../../base'
import type { Position, Script } from '../../base'
import { Copies, browserslistFor, dependOnModule, findUp, isOutdated, memoizePerBuild } from '../../project'
import type { BuildContext, Job, ToolOptions } from '../../project'
import { findTool, loadPeer, packageOf } from '../../project/resolve/packages'
import { forCoverage } from './coverage'
import { findJsx } from './jsx'
import { stripTypes } from './transpile'

interface BabelResult {
  code?: string
  map?: unknown
}

interface Babel {
  version: string
  transform(code: string, options: ToolOptions): BabelResult
  transformAsync(code: string, options: ToolOptions): Promise<BabelResult | null>
  loadPartialConfig(options: ToolOptions): PartialConfig | null
  /** From 7.8. */
  loadPartialConfigAsync?(options: ToolOptions): Promise<PartialConfig | null>
}

interface PartialConfig {
  /** Early versions of Babel 7 have only `babelrc` and `config`. */
  files?: Set<string>
  babelrc?: string
  config?: string
  options: ToolOptions
}

const json5 = () => require('json5') as typeof import('json5')

const LOCAL_CONFIGS = ['', '.json', '.js', '.cjs', '.mjs'].map((extension) => `.babelrc${extension}`)
const PROJECT_CONFIGS = ['.json', '.js', '.cjs', '.mjs', '.cts'].map(
  (extension) => `babel.config${extension}`,
)

/**
 * For a script outside components: runs the project's Babel only if the script has JSX and Babel compiles it.
 */
export async function applyBabelToJsx(script: Script, job: Job): Promise<Script> {
  if (isInNodeModules(job.file) || !findJsx(script, job)) return script
  const result = await applyBabel(script, job).catch((error: CompileError) => {
    const cannotParseJsx = /syntax 'jsx'|Unexpected token|needs the package/.test(error.reason)
    return cannotParseJsx ? script : Promise.reject(error)
  })
  return findJsx(result, job) ? script : result
}

/** Runs the project's Babel over a script, if the project has a Babel config. */
export async function applyBabel(original: Script, job: Job): Promise<Script> {
  const { babel: option } = job.settings
  if (option === false) return original
  const userOptions = isObject(option) ? option : undefined
  const { root } = job.build
  // As in vueify, the project's config also covers components that come from other packages.
  const isInProject =
    (packageOf(job.folder, job)?.folder ?? root) === root && ancestors(job.folder).includes(root)
  const local = findLocalConfig(isInProject ? job.folder : root, job)
  const config = findUp(root, PROJECT_CONFIGS, root, job) ?? local
  if (!config && !userOptions) return original
  const configs = [...new Set([config, local])].flatMap((path) => path ?? [])
  for (const path of configs) dependOnConfig(path, job)

  const script = await stripTypes(original, job)
  const babel = loadBabel(config, option, job)
  const { code, plugins } = forCoverage(original, script.code, job)
  // Babel would look for a .babelrc beside a file of another package, so name the project's instead.
  const inheritsLocal = !isInProject && local && userOptions?.babelrc !== false
  const options: ToolOptions = {
    filename: script.file ?? job.file,
    ...(!isInProject && { babelrc: false }),
    ...(inheritsLocal && optionsExtending(local, job)),
    ...userOptions,
    sourceMaps: true,
  }
  options.plugins = [options.plugins ?? [], plugins].flat()
  try {
    const result =
      parseInt(babel.version) < 7
        ? babel.transform(code.text, { ...options, highlightCode: false })
        : await runBabel7(babel, code.text, options, configs, job)
    // No result means that the config ignores this file.
    if (typeof result?.code !== 'string') return script
    return {
      ...script,
      code: result.map ? mappedCode(result.code, result.map, code) : script.code,
    }
  } catch (error) {
    const position = (error as { loc?: Position }).loc ?? positionInFrame(messageOf(error))
    const reason = messageOf(error).replace(`${options.filename}: `, '')
    throw position
      ? CompileError.from(error, job.locate(code, position), reason.split(/ \(\d+:\d+\):?$|\n/m)[0])
      : CompileError.from(error, config ?? job.file, `Babel failed: ${reason.split('\nRequire stack')[0]}`)
  } finally {
    const plugins = userModulesLoadedBy(babel).filter(({ filename }) => !configs.includes(filename))
    for (const { filename } of plugins)
      if (filename.startsWith(root + sep)) dependOnModule(filename, job.disk, job.build.warn)
  }
}

/** The files in which Babel 7 and Babel 6 require plugins and presets. */
const LOADER_FILE = /[\\/](?:@babel[\\/]core.*[\\/](?:module-types|plugins)|babel-core.*option-manager)\.js$/

const loaderModules = new WeakMap<Babel, NodeJS.Module[]>()

/**
 * The project's own modules that Babel has required.
 * Babel 7 does not report a preset's plugins, and Babel 6 reports none.
 */
function userModulesLoadedBy(babel: Babel): NodeJS.Module[] {
  const all = getOrCreate(loaderModules, babel, () =>
    Object.entries(require.cache).flatMap(([path, module]) => (LOADER_FILE.test(path) ? module! : [])),
  )
  return all.flatMap(({ children }) => children).filter(({ filename }) => !isInNodeModules(filename))
}

async function runBabel7(babel: Babel, text: string, overrides: ToolOptions, configs: string[], job: Job) {
  // Record the inputs that Babel reads by itself.
  browserslistFor(job)
  const ignoreList = findUp(job.folder, ['.babelignore'], undefined, job)
  if (ignoreList) job.disk.depend(ignoreList)
  for (const name of ['BABEL_ENV', 'NODE_ENV']) job.disk.dependOnVariable(name)
  const options = {
    cwd: job.build.root,
    sourceType: 'unambiguous',
    highlightCode: false,
    inputSourceMap: false,
    caller: { name: 'vueify-next', supportsStaticESM: true, supportsDynamicImport: true },
    ...overrides,
  }
  const { config, reloaded } = await loadPartialConfig(babel, options, configs, job)

  const items = [config?.options.plugins, config?.options.presets].flat() as { file?: { resolved: string } }[]
  const record = (path: string): void => {
    if (basename(path) === 'package.json' || reloaded.has(path)) return
    if (require.cache[path] || /\.[cm]?[jt]s$/.test(path)) dependOnModule(path, job.disk, job.build.warn)
    else job.disk.depend(path)
  }
  if (!config) {
    configs.forEach(record)
    return null
  }
  const files = config.files ?? [config.babelrc, config.config].flatMap((path) => path ?? [])
  const paths = [...files, ...items.flatMap((item) => item?.file?.resolved ?? [])]
  // Record them afterwards, since a plugin may require more modules as it runs.
  return babel.transformAsync(text, config.options).finally(() => paths.forEach(record))
}

/**
 * Babel loads a JavaScript config with `require`, so it would never see an edit. This puts a fresh copy of
 * each edited config in `require.cache` while Babel loads. `reloaded` lists the copies that Babel read: older
 * versions do not require a config twice, so their result still depends on the stale module.
 */
async function loadPartialConfig(babel: Babel, options: ToolOptions, configs: string[], job: Job) {
  const edited = configs.filter((path) => require.cache[path] && isOutdated(path, job.disk))
  const reloaded = new Set<string>()
  if (edited.length === 0 && babel.loadPartialConfigAsync)
    return { config: await babel.loadPartialConfigAsync(options), reloaded }

  const freshModule = (path: string): unknown => {
    const exports = new Copies(job.disk, job.build.warn).require(path)
    const get = () => {
      reloaded.add(path)
      return exports
    }
    return Object.create(require.cache[path]!, { exports: { get } })
  }
  const loadWithFreshModules = edited.reduce(
    (load, path) => () => withProperty(require.cache, path, freshModule(path), load),
    () => babel.loadPartialConfig(options),
  )
  return { config: loadWithFreshModules(), reloaded }
}

function findLocalConfig(from: string, job: Job): string | undefined {
  const { root } = job.build
  const file = findUp(from, LOCAL_CONFIGS, root, job)
  return file ?? (packageOf(root, job)?.manifest.babel ? join(root, 'package.json') : undefined)
}

/**
 * Depends on a config and the files that it `extends`, which Babel 6 and early versions of 7 do not report.
 */
const dependOnConfig = memoizePerBuild((path: string, { disk }: BuildContext): void => {
  const chain = new Set([path])
  for (const file of chain) {
    disk.depend(file)
    const data = attempt(() => json5().parse(disk.read(file).text))
    const base: unknown = (basename(file) === 'package.json' ? data?.babel : data)?.extends
    const extended = typeof base === 'string' && resolve(dirname(file), base)
    if (extended && disk.isFile(extended)) chain.add(extended)
  }
})

function optionsExtending(config: string, job: Job): ToolOptions {
  return basename(config) === 'package.json' ? (readConfig(config, job) as ToolOptions) : { extends: config }
}

/** Parses a .babelrc or package.json. Returns undefined for other configs, which only Babel 7 supports. */
function readConfig(path: string, job: Job): unknown {
  if (!['.babelrc', 'package.json'].includes(basename(path))) return undefined
  const file = job.disk.read(path)
  try {
    const data = json5().parse<ToolOptions>(file.text)
    return basename(path) === 'package.json' ? data.babel : data
  } catch (error) {
    const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number }
    throw CompileError.from(error, { file, line: lineNumber, column: columnNumber - 1 })
  }
}

/**
 * A project may have Babel 6 and 7 installed.
 * The config decides: presets and plugins for 7 have scoped names.
 */
function loadBabel(config: string | undefined, option: unknown, job: Job): Babel {
  const names = JSON.stringify([config && readConfig(config, job), option])
  const isFor6 = !/"@(?:babel|vue)\//.test(names) && BABEL_6_NAME.test(names)
  const order = isFor6 ? ['babel-core', '@babel/core'] : ['@babel/core', 'babel-core']
  const purpose = "The project's Babel config (set `babel: false` to ignore it)"
  const minimums = { 'babel-core': '6.0.20', '@babel/core': '7.0.0' }
  // Blame the config only when Babel is missing, since the config is the reason for needing it.
  const at = order.some((name) => findTool(name, job)) ? job.file : (config ?? job.file)
  return loadPeer({ names: order, purpose, minimums }, at, job)
}

/** The name of a Babel 6 preset or plugin, in JSON: `"es2015"`, `"stage-2"`, `"transform-runtime"`. */
const BABEL_6_NAME =
  /"(?:babel-(?:preset|plugin)-)?(?:es20\d\d|env"[,\]]|latest|stage-\d|vue-app|transform-|syntax-)/

/** An error that a plugin raises has its position only in the code frame. */
function positionInFrame(message: string): Position | undefined {
  const match = /^> *(\d+) \|.*\n *\| (\s*)\^/m.exec(message)
  return match ? { line: Number(match[1]), column: match[2].length } : undefined
}
