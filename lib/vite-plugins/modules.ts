// Where plugins have their say in each kind of module. As under Vite, `pre` plugins see a file as it was written.
import { isUtf8 } from 'node:buffer'
import { dirname, isAbsolute, resolve } from 'node:path'
import { CompileError, ancestors, attempt, decode, generated, getOrCreate, isInNodeModules } from '../base'
import { literal, mapped, once, parseScript, relativeRequest, sourceMapOf, whole } from '../base'
import type { Code, Script } from '../base'
import type { Job } from '../project'
import { assetUrl, isAsset, urlOfContent } from '../compile/assets'
import { compileComponent, type CompiledModule, type Compiler } from '../compile/component'
import { replaceRequests } from '../compile/javascript/requires'
import { stripTypes } from '../compile/javascript/transpile'
import { compileScript, isScript, readScript, valueModule } from '../compile/modules'
import { readQuery } from '../modern/queries'
import { codeOfUrlModule, urlOfModule } from './url-modules'
import { nameOfModule } from '../modern/virtual'
import { accepts, hookOf, type Stage } from './hooks'
import { hintFor } from './limits'
import type { Plugins } from './plugins'

const LATER: Stage[] = ['normal', 'post']

/** A file's text, once `load` and the `pre` plugins have run. */
interface Source {
  id: string
  code: Code
  isLoaded: boolean
  isChanged: boolean
}

export class Modules {
  /** Code that has been through all plugins before it was known to be JavaScript. */
  private readonly transformed = new WeakSet<Code>()
  private readonly jsonModules = new Map<string, Map<string, Promise<Code | undefined>>>()

  constructor(private readonly plugins: Plugins) {}

  reset(): void {
    this.jsonModules.clear()
  }

  markAsTransformed(code: Code): Code {
    this.transformed.add(code)
    return code
  }

  /** For each script, and each piece of a component, while it is still an ES module. */
  async rewrite(given: Script, job: Job): Promise<Script> {
    const script = await stripTypes(given, job)
    const transformed = this.transformed.has(script.code)
      ? script.code
      : await this.plugins.transform(script.code, idOfPiece(script, job), LATER, job, { type: 'js' })
    // Plugins name files by their absolute paths, which must not reach the bundle.
    const respell = (request: string) =>
      isAbsolute(request) &&
      (ancestors(request).includes(job.build.root) || job.disk.isFile(request.split('?')[0]))
        ? relativeRequest(dirname(script.file ?? job.file), request)
        : request
    const code =
      transformed === script.code && !isAbsoluteMentioned(transformed)
        ? transformed
        : replaceRequests(transformed, job.file, respell)
    const isFromOwnFolder = dirname(script.file ?? job.file) === job.folder
    return { ...script, code: isFromOwnFolder ? await this.withExternalIds({ ...script, code }, job) : code }
  }

  /** `own` is the compiler that the module has without plugins. Gives nothing if that is to be used as ever. */
  async compile(
    content: Buffer | string,
    own: Compiler | undefined,
    job: Job,
  ): Promise<CompiledModule | undefined> {
    const { id, file, query, isJsonModule } = nameOfModule(job.file)
    if (isJsonModule) return this.compileJson(id, job)
    const url = urlOfModule(job.file)
    if (url) return { code: codeOfUrlModule(url), styles: [], stylesFirst: false }
    const loaded = await this.plugins.load(id, job)
    // A plugin that loads a file with a query reads it by itself, and Vite would watch it unasked.
    if (loaded && file) job.disk.depend(file)
    if (loaded && id !== job.file) this.plugins.virtualModules.note(job.file, loaded.text)
    if (!loaded && !file && id !== job.file) throw new CompileError(this.whyNotLoaded(id), job.file)
    if (!loaded && query && !readQuery(query.toString()).unknown) return undefined
    if (loaded && job.file.endsWith('.json')) return { code: loaded.text, styles: [], stylesFirst: false }

    const bytes = file && !loaded ? job.disk.readBytes(file) : content
    const isText = Boolean(own) && !isAsset(job.file)
    const written = loaded ?? whole(decode(file ?? job.file, isText ? bytes : bytes.toString()))
    const code = await this.plugins.transform(written, id, ['pre'], job)
    const source = { id, code, isLoaded: Boolean(loaded), isChanged: code !== written }
    if (!isText)
      return isAsset(job.file) && !loaded ? this.compileAsset(source, job) : this.compileOther(source, job)
    if (!source.isLoaded && !source.isChanged) return undefined
    if (isScript(job.file)) return compileScript({ ...readScript('', job.file), code }, job)
    return withOrigin(await own!(code.text, job), code, job)
  }

  /**
   * What plugins make of a JSON file, if anything. Browserify takes any module whose name ends so for data,
   * so the resolver has to know.
   */
  jsonModule(file: string, job: Job): Promise<Code | undefined> {
    const text = job.disk
      .readBytes(file, !isInNodeModules(file))
      .toString()
      .replace(/^\uFEFF/, '')
    const known = getOrCreate(this.jsonModules, file, () => new Map<string, Promise<Code | undefined>>())
    if (!known.has(text)) known.clear()
    return getOrCreate(known, text, () =>
      this.transformJson(whole({ path: file, text }), file, job.with({ file })),
    )
  }

  private async transformJson(written: Code, id: string, job: Job): Promise<Code | undefined> {
    const code = await this.plugins.transform((await this.plugins.load(id, job)) ?? written, id, ['pre'], job)
    const data = attempt(() => [JSON.parse(code.text)])
    if (!data)
      return code === written ? undefined : this.plugins.transform(code, id, LATER, job, { type: 'js' })
    const module = once(() => generated(moduleOfData(data[0])))
    return (await this.transformData(code, module, id, job)) ?? (code === written ? undefined : module())
  }

  private async compileJson(file: string, job: Job): Promise<CompiledModule> {
    const code = (await this.jsonModule(file, job)) ?? generated(`export default ${job.disk.read(file).text}`)
    return asValue(await this.compileTransformed(code, job), job)
  }

  private async compileAsset(source: Source, job: Job): Promise<CompiledModule | undefined> {
    const { id, code, isChanged } = source
    if (isChanged && (isComponent(code) || !/^\s*</.test(code.text))) return this.compileOther(source, job)
    const url = () =>
      literal(isChanged ? urlOfContent(Buffer.from(code.text), job.file, job, {}) : assetUrl(job.file, job))
    const text = isChanged || isUtf8(job.disk.readBytes(job.file)) ? code : undefined
    const module = await this.transformData(text, () => generated(`export default ${url()}`), id, job)
    if (module) return asValue(await this.compileTransformed(module, job), job)
    return isChanged ? valueModule(url(), job) : undefined
  }

  /**
   * A plugin for Rollup expects the text of an SVG or JSON file, and one for Vite the module that Vite makes of it.
   * They get the text, and then the module if they have made none themselves.
   */
  private async transformData(text: Code | undefined, asModule: () => Code, id: string, job: Job) {
    const { plugins } = this
    const isWanted = plugins.container
      .having('transform')
      .some((plugin) => accepts(hookOf(plugin, 'transform')!, { id }))
    if (!isWanted) return undefined
    let failure: unknown
    let made: Code | undefined
    try {
      made = text && (await plugins.transform(text, id, LATER, job))
    } catch (error) {
      failure = error
    }
    if (made && made !== text && (hasExports(made, job) || /^\s*module\.exports\b/.test(made.text)))
      return made
    const module = asModule()
    const changed = await plugins.transform(module, id, LATER, job, { type: 'js' }).catch((error) => {
      throw failure ?? error
    })
    return changed === module ? undefined : changed
  }

  /** A kind of file that only a plugin can make into a component or a script. */
  private async compileOther(
    { id, code, isLoaded, isChanged }: Source,
    job: Job,
  ): Promise<CompiledModule | undefined> {
    if ((isChanged || isLoaded) && isComponent(code))
      return withOrigin(await compileComponent(code.text, job), code, job)
    const result = await this.plugins.transform(code, id, LATER, job)
    if (result === code && !isChanged && !isLoaded) return undefined
    if (result !== code && isComponent(result))
      return withOrigin(await compileComponent(result.text, job), result, job)
    return this.compileTransformed(result, job)
  }

  private compileTransformed(code: Code, job: Job): Promise<CompiledModule> {
    return compileScript({ code: this.markAsTransformed(code), lang: 'js' }, job)
  }

  /** A plugin may give an external module another name, such as a URL. */
  private async withExternalIds(script: Script, job: Job): Promise<Code> {
    if (!this.plugins.has('resolveId')) return script.code
    const { staticImports, staticExports, dynamicImports } = parseScript(script, job.file).module
    const kinds = new Map<string, string>()
    for (const { moduleRequest } of dynamicImports) {
      const request = /^(['"`])([^\\$]*)\1$/.exec(
        script.code.text.slice(moduleRequest.start, moduleRequest.end),
      )
      if (request) kinds.set(request[2], 'dynamic-import')
    }
    for (const { moduleRequest } of [...staticImports, ...staticExports.flatMap(({ entries }) => entries)]) {
      if (moduleRequest) kinds.set(moduleRequest.value, 'import-statement')
    }
    const renamed = new Map<string, string>()
    for (const [request, kind] of kinds) {
      const spelling = await this.plugins.foresee(request, kind, job)
      if (spelling !== request) renamed.set(request, spelling)
    }
    if (renamed.size === 0) return script.code
    return replaceRequests(script.code, job.file, (request) => renamed.get(request) ?? request)
  }

  private whyNotLoaded(id: string): string {
    const { container } = this.plugins
    const hints = container.having('resolveId').map((plugin) => hintFor(plugin, container.surroundings))
    return `No plugin loads "${id.replace('\0', '')}".${hints.join('')}`
  }
}

/** Plugins are told to look at `.md` files, say, and Vite leaves the render code of those in the one module. */
function idOfPiece({ isGenerated }: Script, job: Job): string {
  const { id } = nameOfModule(job.file)
  return isGenerated && id.endsWith('.vue') ? `${id}?vue&type=template&lang.js` : id
}

const isAbsoluteMentioned = ({ text }: Code): boolean => /['"`](?:[/\\]|\w:)/.test(text)

export const isComponent = ({ text }: Code): boolean =>
  /^(?:\s|<!--[^]*?-->)*<(?:template|script|style)\b/.test(text)

export function isEsModule(code: Code, job: Job): boolean {
  const parse = () => parseScript({ code, lang: 'js' }, job.file).module.hasModuleSyntax
  return /\b(?:export|import)\b/.test(code.text) && Boolean(attempt(parse))
}

/** An import alone proves nothing: a plugin may put one ahead of any text that happens to parse. */
export function hasExports(code: Code, job: Job): boolean {
  const parse = () => parseScript({ code, lang: 'js' }, job.file).module.staticExports.length > 0
  return code.text.includes('export') && Boolean(attempt(parse))
}

function moduleOfData(data: unknown): string {
  const isRecord = typeof data === 'object' && data !== null && !Array.isArray(data)
  const keys = isRecord ? Object.keys(data).filter((key) => /^(?!default$|__)[a-z_$][\w$]*$/i.test(key)) : []
  const named = keys.map(
    (key) => `const _${key} = /* @__PURE__ */ (() => data.${key})(); export { _${key} as ${key} };`,
  )
  return [`const data = ${literal(data)};`, ...named, 'export default data;'].join('\n')
}

/** `require` of an image or of JSON gives the value, unless a plugin has added exports that the value lacks. */
function asValue(compiled: CompiledModule, job: Job): CompiledModule {
  if (compiled.esModule) return { ...compiled, esModule: 'value' }
  if (job.output.format !== 'cjs') return compiled
  const isInValue = `function (key) { return key === "default" || key in Object(exports.default) }`
  const unwrap = `if ("default" in exports && Object.keys(exports).every(${isInValue})) module.exports = exports.default;`
  return { ...compiled, code: `${compiled.code}\n${unwrap}\n`, links: undefined }
}

/** Leads the source maps of what was compiled from a plugin's text on to where that text came from. */
function withOrigin(compiled: CompiledModule, origin: Code, job: Job): CompiledModule {
  const remap = <T extends Pick<CompiledModule, 'code' | 'map'>>(piece: T): T => {
    const { code, map } = piece
    if (!map) return piece
    const sourceOf = (name: string) => {
      const path = resolve(job.folder, name)
      return path === job.file ? origin : whole({ path, text: map.sourcesContent[map.sources.indexOf(name)] })
    }
    return { ...piece, map: sourceMapOf(mapped(code, map, sourceOf), job.file) }
  }
  const pieces = Object.entries(compiled.pieces ?? {}).map(([name, piece]) => [name, remap(piece)])
  return { ...remap(compiled), ...(compiled.pieces && { pieces: Object.fromEntries(pieces) }) }
}
