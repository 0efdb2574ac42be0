// Runs the build hooks of Rollup plugins.
import { isAbsolute, posix } from 'node:path'
import { CompileError, generated, isObject, mapped, messageOf, parseScript } from '../../base'
import type { Code, Position, Where } from '../../base'
import { placeOfRequest, type Job } from '../../build'
import { lineForLine } from '../../compile/languages/custom'

type Pattern = string | RegExp
type Filter = Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] }
type Handler = (...input: unknown[]) => unknown
type Hook = Handler | { handler: Handler; order?: string; filter?: { id?: Filter; code?: Filter } }
type HookName = 'buildStart' | 'resolveId' | 'load' | 'transform' | 'buildEnd'
type Plugin = { name?: string; enforce?: string; apply?: unknown } & Partial<Record<HookName, Hook>>

const NOT_RUN = (
  'options outputOptions moduleParsed resolveDynamicImport shouldTransformCachedModule watchChange closeWatcher ' +
  'renderStart renderChunk renderDynamicImport resolveFileUrl resolveImportMeta augmentChunkHash generateBundle ' +
  'writeBundle closeBundle renderError onLog banner footer intro outro config configResolved configureServer ' +
  'configurePreviewServer transformIndexHtml handleHotUpdate hotUpdate'
).split(' ')

export interface Resolution {
  id: string
  external?: unknown
}

/** Finds a module as it would be found without plugins. */
type Fallback = (request: string, importer: string) => string | undefined

/** The plugins of one bundler. A build starts when the first hook is needed. */
export class RollupPlugins {
  private current?: { given: unknown[]; job: Job; plugins: Promise<Plugin[]> }

  constructor(private readonly fallback: (job: Job) => Fallback) {}

  async resolveId(
    request: string,
    importer: string,
    job: Job,
    skipped: Plugin[] = [],
  ): Promise<Resolution | undefined> {
    for (const plugin of await this.having('resolveId', job)) {
      if (skipped.includes(plugin) || !accepts(plugin.resolveId!, request)) continue
      const answer = await this.call(
        plugin,
        'resolveId',
        [request, importer, { isEntry: false, attributes: {} }],
        job,
        undefined,
        skipped,
      )
      if (answer === false) return { id: request, external: true }
      if (answer) return typeof answer === 'string' ? { id: answer } : (answer as Resolution)
    }
    return undefined
  }

  async load(id: string, job: Job): Promise<string | undefined> {
    for (const plugin of await this.having('load', job)) {
      const answer = accepts(plugin.load!, id) ? await this.call(plugin, 'load', [id], job) : undefined
      const text = isObject(answer) ? answer.code : answer
      if (typeof text === 'string') return text
    }
    return undefined
  }

  /** As under Vite, `pre` plugins see a file as it was written, and the others see JavaScript. */
  async transform(input: Code, id: string, stage: 'pre' | 'main', job: Job): Promise<Code> {
    let code = input
    for (const plugin of await this.having('transform', job)) {
      const hook = plugin.transform!
      if (rankOf(plugin, hook) < 0 !== (stage === 'pre') || !accepts(hook, id, code.text)) continue
      const answer = await this.call(plugin, 'transform', [code.text, id], job, code)
      const { code: text, map } = isObject(answer) ? answer : { code: answer, map: undefined }
      if (typeof text !== 'string' || text === code.text) continue
      const hasMap = typeof map === 'string' || Object(map).mappings
      code = hasMap ? mapped(text, map, code) : lineForLine(text, code)
    }
    return code
  }

  async finish(error?: unknown): Promise<void> {
    const { job, plugins } = this.current ?? {}
    this.current = undefined
    for (const plugin of (await plugins?.catch(() => [])) ?? [])
      if (plugin.buildEnd) await this.call(plugin, 'buildEnd', [error], job!)
  }

  private async having(name: HookName, job: Job): Promise<Plugin[]> {
    const { rollupPlugins: given = [] } = job.settings
    if (given.length === 0) return []
    if (this.current?.given !== given) this.current = { given, job, plugins: this.start(given, job) }
    const { plugins, job: starter } = this.current
    const list = (await plugins).filter((plugin) => plugin[name])
    // What `buildStart` has read can bear on any module.
    job.disk.include(starter.disk)
    return list.sort((a, b) => rankOf(a, a[name]!) - rankOf(b, b[name]!))
  }

  private async start(given: unknown[], job: Job): Promise<Plugin[]> {
    const plugins = (await flatten(given)).filter(({ apply }) => apply !== 'serve')
    for (const plugin of plugins) {
      for (const hook of NOT_RUN.filter((name) => Reflect.get(plugin, name)))
        job.build.warn(`The hook "${hook}" of the plugin "${plugin.name}" is not run.`)
      if (plugin.buildStart) await this.call(plugin, 'buildStart', [{ plugins }], job)
    }
    return plugins
  }

  private async call(
    plugin: Plugin,
    name: HookName,
    input: unknown[],
    job: Job,
    code?: Code,
    skipped: Plugin[] = [],
  ) {
    const hook = plugin[name]!
    const subject = `The plugin "${plugin.name}"`
    const own = name.startsWith('build') ? (job.build.config?.path ?? job.build.root) : job.file
    const elsewhere = () => (name === 'resolveId' ? placeOfRequest(String(input[0]), job) : own)
    const locate = (at?: Position | number): Where =>
      code && at !== undefined ? job.locate(code, at) : elsewhere()
    const context = {
      // An old version, so that unplugin applies its filters by itself too.
      meta: { rollupVersion: '4.0.0', watchMode: false },
      addWatchFile: (path: string) => job.disk.depend(path),
      getWatchFiles: () => job.dependencies,
      warn: (log: unknown, at?: Position | number) => job.warn(`${subject}: ${messageOf(log)}`, locate(at)),
      info() {},
      debug() {},
      error(log: unknown, at?: Position | number): never {
        throw CompileError.from(log, locate(at), `${subject} failed: ${messageOf(log)}`)
      },
      parse: (text: string) => parseScript({ code: generated(text), lang: 'js' }, job.file).program,
      resolve: async (request: string, importer = job.file, { skipSelf = true } = {}) => {
        const found = await this.resolveId(request, importer, job, skipSelf ? [...skipped, plugin] : skipped)
        const id = found?.id ?? this.fallback(job)(request, importer)
        return id === undefined ? null : { external: false, ...found, id }
      },
      emitFile: () => context.error('this.emitFile is not supported.'),
    }
    try {
      return await (typeof hook === 'function' ? hook : hook.handler).apply(context, input)
    } catch (error) {
      const { pos, loc } = Object(error) as { pos?: number; loc?: Position }
      throw CompileError.from(
        error,
        locate(pos ?? (loc?.line ? loc : undefined)),
        `${subject} failed in ${name}: ${messageOf(error)}`,
      )
    }
  }
}

async function flatten(given: unknown): Promise<Plugin[]> {
  const value = await given
  if (Array.isArray(value)) return (await Promise.all(value.map(flatten))).flat()
  if (value && !isObject(value))
    throw new Error('The option "rollupPlugins" takes plugins. Call the function that makes one.')
  return value ? [value as Plugin] : []
}

function rankOf(plugin: Plugin, hook: Hook): number {
  const order = (typeof hook === 'object' && hook.order) || plugin.enforce
  return order === 'pre' ? -1 : Number(order === 'post')
}

function accepts(hook: Hook, id: string, code = ''): boolean {
  const { filter = {} } = typeof hook === 'function' ? {} : hook
  const matchesId = (glob: string): boolean => {
    const matcher = require('picomatch') as (glob: string, options: object) => (path: string) => boolean
    const full = isAbsolute(glob) || glob.startsWith('**') ? glob : posix.join(process.cwd(), glob)
    return matcher(full.replaceAll('\\', '/'), { dot: true })(id.replaceAll('\\', '/'))
  }
  return passes(filter.id, id, matchesId) && passes(filter.code, code, (part) => code.includes(part))
}

function passes(filter: Filter | undefined, text: string, matches: (pattern: string) => boolean): boolean {
  const isShort = typeof filter === 'string' || filter instanceof RegExp || Array.isArray(filter)
  const { include = [], exclude = [] } = isShort ? { include: filter } : (filter ?? {})
  const test = (pattern: Pattern) =>
    typeof pattern === 'string' ? matches(pattern) : text.search(pattern) >= 0
  return ![exclude].flat().some(test) && ([include].flat().length === 0 || [include].flat().some(test))
}
