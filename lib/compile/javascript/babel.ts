import { basename, dirname, join, resolve, sep } from 'node:path'
import { CompileError, ancestors, attempt, isObject, mapped, messageOf, withProperty } from '../../base'
import { getOrCreate, isInNodeModules, type Position, type Script } from '../../base'
import { Copies, browserslistFor, dependOnModule, findUp, isOutdated, memoizePerBuild } from '../../project'
import { findTool, loadPeer, packageOf } from '../../project/resolve/packages'
import type { BuildContext, Job, ToolOptions } from '../../project'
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
  /** Early versions name only the two below. */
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

/** For a script that is no component's: the project's Babel has it only if its config compiles the JSX. */
export async function applyBabelToJsx(script: Script, job: Job): Promise<Script> {
  if (isInNodeModules(job.file) || !findJsx(script, job)) return script
  const result = await applyBabel(script, job).catch((error: CompileError) => {
    const knowsNoJsx = /syntax 'jsx'|Unexpected token|needs the package/.test(error.reason)
    return knowsNoJsx ? script : Promise.reject(error)
  })
  return findJsx(result, job) ? script : result
}

/** Runs the project's Babel over a script, if the project has a Babel config. */
export async function applyBabel(original: Script, job: Job): Promise<Script> {
  const { babel: given } = job.settings
  if (given === false) return original
  const { root } = job.build
  // As in vueify, the project's config also covers components that come from other packages.
  const isOwn = (packageOf(job.folder, job)?.folder ?? root) === root && ancestors(job.folder).includes(root)
  const local = findLocalConfig(isOwn ? job.folder : root, job)
  const config = findUp(root, PROJECT_CONFIGS, root, job) ?? local
  if (!config && !isObject(given)) return original
  const configs = [...new Set([config, local])].flatMap((path) => path ?? [])
  for (const path of configs) dependOnConfig(path, job)

  const script = await stripTypes(original, job)
  const babel = loadBabel(config, given, job)
  const { code, plugins } = forCoverage(original, script.code, job)
  const options: ToolOptions = {
    filename: script.file ?? job.file,
    ...(!isOwn && { babelrc: false, ...(local && Object(given).babelrc !== false && inherit(local, job)) }),
    ...(isObject(given) && given),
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
      code: result.map ? mapped(result.code, result.map, code) : script.code,
    }
  } catch (error) {
    const position = (error as { loc?: Position }).loc ?? positionInFrame(messageOf(error))
    const reason = messageOf(error).replace(`${options.filename}: `, '')
    throw position
      ? CompileError.from(error, job.locate(code, position), reason.split(/ \(\d+:\d+\):?$|\n/m)[0])
      : CompileError.from(error, config ?? job.file, `Babel failed: ${reason.split('\nRequire stack')[0]}`)
  } finally {
    const plugins = requiredBy(babel).filter(({ filename }) => !configs.includes(filename))
    for (const { filename } of plugins)
      if (filename.startsWith(root + sep)) dependOnModule(filename, job.disk, job.build.warn)
  }
}

const loaders = new WeakMap<Babel, NodeJS.Module[]>()

/** The user's modules that Babel has required. It names neither a preset's plugins nor, in version 6, any. */
function requiredBy(babel: Babel): NodeJS.Module[] {
  const isLoader = /[\\/](?:@babel[\\/]core.*[\\/](?:module-types|plugins)|babel-core.*option-manager)\.js$/
  const all = getOrCreate(loaders, babel, () =>
    Object.entries(require.cache).flatMap(([path, module]) => (isLoader.test(path) ? module! : [])),
  )
  return all.flatMap(({ children }) => children).filter(({ filename }) => !isInNodeModules(filename))
}

async function runBabel7(babel: Babel, text: string, given: ToolOptions, configs: string[], job: Job) {
  // Babel reads these by itself.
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
    ...given,
  }
  // It also keeps a config that is code for ever, and offers no way in but `require`.
  const edited = configs.filter((path) => require.cache[path] && isOutdated(path, job.disk))
  // Older versions do not ask again. Their result comes from the stale module, and `record` says so.
  const taken = new Set<string>()
  const standIn = (path: string): unknown => {
    const exports = new Copies(job.disk, job.build.warn).require(path)
    const take = () => {
      taken.add(path)
      return exports
    }
    return Object.create(require.cache[path]!, { exports: { get: take } })
  }
  const loadEdited = edited.reduce(
    (load, path) => () => withProperty(require.cache, path, standIn(path), load),
    () => babel.loadPartialConfig(options),
  )
  const config =
    edited.length > 0 || !babel.loadPartialConfigAsync
      ? loadEdited()
      : await babel.loadPartialConfigAsync(options)

  const items = [config?.options.plugins, config?.options.presets].flat() as { file?: { resolved: string } }[]
  const record = (path: string): void => {
    if (basename(path) === 'package.json' || taken.has(path)) return
    if (require.cache[path] || /\.[cm]?[jt]s$/.test(path)) dependOnModule(path, job.disk, job.build.warn)
    else job.disk.depend(path)
  }
  if (!config) {
    configs.forEach(record)
    return null
  }
  const files = config.files ?? [config.babelrc, config.config].flatMap((path) => path ?? [])
  const paths = [...files, ...items.flatMap((item) => item?.file?.resolved ?? [])]
  // Afterwards, since a plugin may load more as it runs.
  return babel.transformAsync(text, config.options).finally(() => paths.forEach(record))
}

function findLocalConfig(from: string, job: Job): string | undefined {
  const { root } = job.build
  const file = findUp(from, LOCAL_CONFIGS, root, job)
  return file ?? (packageOf(root, job)?.manifest.babel ? join(root, 'package.json') : undefined)
}

/** Babel 6 and early versions of 7 do not tell which files a config extends. */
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

function inherit(config: string, job: Job): ToolOptions {
  return basename(config) === 'package.json' ? (readConfig(config, job) as ToolOptions) : { extends: config }
}

/** The contents of a config that is data. One that is code can only be for Babel 7. */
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

/** A project may have both. Babel 7 moved its presets and plugins under a scope, which tells their configs apart. */
function loadBabel(config: string | undefined, given: unknown, job: Job): Babel {
  const names = JSON.stringify([config && readConfig(config, job), given])
  const isFor6 = !/"@(?:babel|vue)\//.test(names) && BABEL_6_NAME.test(names)
  const order = isFor6 ? ['babel-core', '@babel/core'] : ['@babel/core', 'babel-core']
  const purpose = "The project's Babel config (set `babel: false` to ignore it)"
  const minimums = { 'babel-core': '6.0.20', '@babel/core': '7.0.0' }
  // The config is why Babel is needed, but not why one that is installed fails.
  const at = order.some((name) => findTool(name, job)) ? job.file : (config ?? job.file)
  return loadPeer({ names: order, purpose, minimums }, at, job)
}

const BABEL_6_NAME =
  /"(?:babel-(?:preset|plugin)-)?(?:es20\d\d|env"[,\]]|latest|stage-\d|vue-app|transform-|syntax-)/

/** An error that a plugin raises has its position only in the code frame. */
function positionInFrame(message: string): Position | undefined {
  const match = /^> *(\d+) \|.*\n *\| (\s*)\^/m.exec(message)
  return match ? { line: Number(match[1]), column: match[2].length } : undefined
}
