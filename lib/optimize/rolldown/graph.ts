// Gives Rolldown an id for each request, and the code behind each id.
import { dirname } from 'node:path'
import { generated, getOrCreate, hash, isInNodeModules, literal, parseScript, relativePath } from '../../base'
import { packageOf, type Job } from '../../project'
import type { CompiledModule } from '../../compile/component'
import { namesAssignedToExports } from '../../compile/javascript/commonjs-exports'
import { PIECE } from '../../compile/emit/linked'
import { RUNTIME, requireRuntime, runtimeAsEsModule } from '../../compile/emit/runtime'
import { isMarkedAsEsModule, isWrittenForNode, markAsEsModule } from '../../compile/javascript/interop'
import { isStylesheet } from '../../compile/modules'
import { namesRequired } from './required-names'

/** Browserify's part: its resolver, its flags and the user's transforms. */
export interface Host {
  /** A file, or for a module that is left out the name under which another bundle may have it. */
  resolve(request: string, importer: string): Promise<{ file: string } | { outerName: string }>
  /** Gives nothing for a dependency's ES module, which Rolldown reads by itself. */
  load(file: string): Promise<CompiledModule | undefined>
}

/** Our ids are a file's path and a kind. Rolldown names chunks and variables after the path. */
export const fileOfId = (id: string): string => id.replace(/\?vueify=[^?]*$/, '')

export const kindOfId = (id: string): string | undefined => /\?vueify=([^?.]*)(?:\.[cm]js)?$/.exec(id)?.[1]

export const COMMON_JS = 'commonjs'
export const ES_MODULE = 'module'
export const JSON_FILE = 'json'

/** A request for a module of another bundle. Its name follows. */
export const OUTER = '\0vueify-outer/'

export class Graph {
  /** What has been compiled, by the id that holds its code. */
  readonly modules = new Map<string, CompiledModule>()
  /** Components that a cycle leads back to while they load. */
  readonly reentered = new Set<string>()
  /** Types that a module passes on as if they were values, by the id of the module that declares them. */
  readonly passedTypes = new Map<string, Set<string>>()
  /** For each module, the ids that its requests have led to. */
  readonly targets = new Map<string, Map<string, string>>()
  private readonly libraries = new Set<string>()
  private readonly facades = new Map<string, string>()
  private readonly required = new Map<string, ReturnType<typeof namesRequired>>()

  constructor(
    readonly host: Host,
    private readonly job: Job,
    private readonly output: { isSplit: boolean; isEs5: boolean },
  ) {}

  /** Registers a module that only leads to others. */
  facade(file: string, kind: string, code: string): string {
    const id = file + PIECE + kind
    this.facades.set(id, code)
    return id
  }

  facadeCode(id: string): string | undefined {
    return this.facades.get(id)
  }

  async resolve(request: string, importer: string, kind: string): Promise<string> {
    const isRequire = kind === 'require-call'
    if (kindOfId(request)) return request.startsWith(PIECE) ? fileOfId(importer) + request : request
    if (this.facades.has(importer) && this.libraries.has(request)) return request
    if (request.startsWith(RUNTIME)) {
      return this.facade(request, 'runtime', runtimeAsEsModule(request.slice(RUNTIME.length), this.job))
    }
    const found = await this.host.resolve(request, fileOfId(importer))
    const id =
      'outerName' in found
        ? this.outer(found.outerName, isRequire)
        : isRequire
          ? await this.requireOf(found.file, () => this.namesRequired(importer, request))
          : await this.importOf(found.file, importer, request, kind)
    getOrCreate(this.targets, importer, () => new Map()).set(request, id)
    return id
  }

  /** The id that runs a file. */
  async idOf(file: string): Promise<string> {
    const compiled = await this.host.load(file)
    if (!compiled) {
      this.libraries.add(file)
      return file
    }
    const kind = file.endsWith('.json') ? JSON_FILE : compiled.esModule ? ES_MODULE : COMMON_JS
    // `.cjs` tells Rolldown that the code may be sloppy, with octal numbers or `with`.
    const sloppy = kind === COMMON_JS && !this.output.isSplit ? '.cjs' : ''
    const id = file + PIECE + kind + (kind === ES_MODULE ? this.interopOf(file) : sloppy)
    this.modules.set(id, compiled)
    return this.reentered.has(id) ? this.withStandIn(file, id) : id
  }

  /** The id whose exports are what an import of a file gives. */
  private async importOf(file: string, importer: string, request: string, kind: string): Promise<string> {
    const id = await this.idOf(file)
    const isLazyComponent = kind === 'dynamic-import' && file.endsWith('.vue')
    if (isLazyComponent && this.output.isEs5 && kindOfId(id) !== COMMON_JS)
      return this.markedAsModule(file, id)
    if (kindOfId(id) !== COMMON_JS) return id
    const { code } = this.modules.get(id)!
    // Rolldown gives CommonJS a default export, even if it has no exports at all.
    if (!isInNodeModules(file) && !/\b(?:module|exports|this)\b/.test(code))
      return this.facade(file, 'empty', `import ${literal(id)}; export {}`)
    // An option can shadow a component's named export, except on `__exports`.
    const namespace = `var component = require(${literal(id)}); module.exports = component.__exports || component`
    if (file.endsWith('.vue'))
      return this.facade(file, 'exports', reexport(this.facade(file, 'namespace', namespace)))
    // An ES module that a transform has converted keeps its default export, whoever imports it.
    const isConverted = isMarkedAsEsModule(code)
    if (!this.passesOn(importer, request))
      return isConverted ? this.facade(file, 'converted', reexport(id)) : id
    // Rolldown would copy the names when the importer runs, which in a cycle is too late.
    const names = namesAssignedToExports(programOf(code, file)).filter((name) => name !== '__esModule')
    const named = `${reexport(id)}; export { ${names} } from ${literal(id)}`
    return this.facade(file, `names${isConverted ? '' : this.interopOf(fileOfId(importer))}`, named)
  }

  /** The extension by which Rolldown applies the rule for CommonJS interop that development applies. */
  private interopOf(importer: string): string {
    return isWrittenForNode(importer, this.job) ? '.mjs' : ''
  }

  /** The id whose `module.exports` is what `require` gives. Rolldown would make a new object for each call. */
  async requireOf(file: string, namesRead: () => string[] | undefined = () => undefined): Promise<string> {
    const [id, compiled] = await Promise.all([this.idOf(file), this.host.load(file)])
    if (compiled && !compiled.esModule) return id
    const all = `require(${literal(id)})`
    if (compiled?.esModule === 'value')
      return this.facade(file, 'required', `module.exports = ${all}.default`)
    if (compiled?.esModule === 'component') {
      const draft = `var draft = ${requireRuntime('component', this.job)}.begin(module);`
      return this.facade(
        file,
        'required',
        `${draft} module.exports = ${all}; draft.adopt({}); draft.finish()`,
      )
    }
    const names = namesRead()
    if (!names)
      return this.facade(file, 'required', `module.exports = ${all}; ${markAsEsModule('module.exports')}`)
    const getters = names.map((name) => `get ${literal(name)}() { return all[${literal(name)}] }`)
    const code = `import * as all from ${literal(id)}; module.exports = { ${getters} }`
    return this.facade(file, `required-${hash(literal(names))}`, code)
  }

  private passesOn(importer: string, request: string): boolean {
    const { code = '' } = this.modules.get(importer) ?? {}
    const { staticExports } = parseScript({ code: generated(code), lang: 'js' }, fileOfId(importer)).module
    return staticExports.some(({ entries }) =>
      entries.some((entry) => entry.moduleRequest?.value === request),
    )
  }

  private namesRequired(importer: string, request: string): string[] | undefined {
    const code = this.modules.get(importer)?.code
    // A `require` that is passed on may be used in any way.
    if (code === undefined || /[(,=]\s*require\s*[,);]/.test(code)) return undefined
    return getOrCreate(this.required, importer, () => namesRequired(programOf(code, importer))).get(request)
  }

  private outer(name: string, isRequire: boolean): string {
    if (isRequire) return OUTER + name
    return this.facade(
      name.replace(/^\./, '_'),
      'outer',
      `module.exports = require(${literal(OUTER + name)})`,
    )
  }

  /** As in CommonJS, a module of the cycle gets an object that becomes a copy of the component. */
  private withStandIn(file: string, id: string): string {
    const holder = this.facade(
      file,
      'stand-in',
      `export let component = {};
      export function settle(real) { for (const key in real) component[key] = real[key]; component = real }`,
    )
    const code = `import { settle } from ${literal(holder)}; import real from ${literal(id)};
      export { component as default } from ${literal(holder)}; export * from ${literal(id)}; settle(real)`
    return this.facade(file, 'reentered', code)
  }

  /** Without symbols, this is how Vue 2 tells a lazily loaded module from a component. */
  private markedAsModule(file: string, id: string): string {
    return this.facade(file, 'marked', `${reexport(id)}; export var __esModule = true`)
  }

  /** As its package says. A stylesheet counts wherever its importer does, as under Vite. */
  hasSideEffects(file: string): boolean {
    const owner =
      isInNodeModules(file) && !isStylesheet(file) ? packageOf(dirname(file), this.job) : undefined
    const { sideEffects = true } = owner?.manifest ?? {}
    if (!Array.isArray(sideEffects)) return sideEffects !== false
    const globs = sideEffects.map((glob: string) =>
      glob.includes('/') ? glob.replace(/^\.\//, '') : `**/${glob}`,
    )
    const matcher = require('picomatch') as (globs: string[]) => (path: string) => boolean
    return matcher(globs)(relativePath(owner!.folder, file))
  }
}

const programOf = (text: string, id: string) =>
  parseScript({ code: generated(text), lang: 'js' }, fileOfId(id)).program

export function reexport(id: string): string {
  return `export * from ${literal(id)}; export { default } from ${literal(id)}`
}
