// Gives each request the id of a module for Rolldown. For CommonJS interop, that may be the id of a facade: a small
// generated module that re-exports the target, so that `import` and `require` return what they do in development.
import { dirname } from 'node:path'
import {
  generatedCode,
  getOrCreate,
  hash,
  isInNodeModules,
  literal,
  parseScript,
  relativePath,
} from '../base'
import { packageOf, type Job } from '../project'
import type { CompiledModule } from '../compile/component'
import { namesAssignedToExports } from '../compile/javascript/commonjs-exports'
import { PIECE_PREFIX } from '../compile/emit/linked'
import { RUNTIME_PREFIX, importRuntime, requireRuntime, runtimeAsEsModule } from '../compile/emit/runtime'
import { isMarkedAsEsModule, isWrittenForNode, markAsEsModule } from '../compile/javascript/interop'
import { isStylesheet } from '../compile/modules'
import { HookFailures } from './failures'
import { COMMON_JS, ES_MODULE, EXTERNAL, IMPORTED, JSON_FILE, fileOfId, kindOfId } from './ids'
import type { ExternalTarget, ModuleLoader } from './module-loader'
import { PackageImports } from './package-imports'
import { namesRequired } from './required-names'
import type { StyleOrder } from './style-order'

export class Graph {
  /** What has been compiled, by the id that holds its code. */
  readonly modules = new Map<string, CompiledModule>()
  /** The components that are imported again, through a cycle, before they have finished loading. */
  readonly reentered = new Set<string>()
  /** Types that another module re-exports as if they were values, by the id of the module that declares them. */
  readonly reexportedTypes = new Map<string, Set<string>>()
  /** For each module, the ids that its requests have led to. */
  readonly targets = new Map<string, Map<string, string>>()
  readonly failures = new HookFailures()
  readonly packageImports: PackageImports
  /** Set once all modules are loaded. */
  styleOrder!: StyleOrder
  /** Rolldown's `lazyBarrel`: a module without side effects has only those of its imports read that are used. */
  skipsUnusedImports = true
  /** Rolldown's `strictExecutionOrder`: modules run in the order of their imports, whatever chunks they are in. */
  needsStrictOrder = false
  /** The modules that lack an export which another one imports. */
  readonly missingExporters = new Set<string>()
  /** The ES modules of packages, which Rolldown reads by itself. */
  private readonly packageModules = new Set<string>()
  private readonly facades = new Map<string, string>()
  private readonly required = new Map<string, ReturnType<typeof namesRequired>>()

  constructor(
    readonly loader: ModuleLoader,
    private readonly job: Job,
    private readonly isEs5: boolean,
  ) {
    this.packageImports = new PackageImports(loader, job)
  }

  /** Registers a generated module, and returns its id. */
  addFacade(file: string, kind: string, code: string): string {
    const id = file + PIECE_PREFIX + kind
    this.facades.set(id, code)
    return id
  }

  facadeCode(id: string): string | undefined {
    return this.facades.get(id)
  }

  /** `kind` is Rolldown's: `import-statement`, `dynamic-import` or `require-call`. */
  async resolve(request: string, importer: string, kind: string): Promise<string> {
    const isRequire = kind === 'require-call'
    if (kindOfId(request)) return request.startsWith(PIECE_PREFIX) ? fileOfId(importer) + request : request
    if (this.facades.has(importer) && this.packageModules.has(request)) return request
    if (request.startsWith(RUNTIME_PREFIX)) {
      return this.addFacade(
        request,
        'runtime',
        runtimeAsEsModule(request.slice(RUNTIME_PREFIX.length), this.job),
      )
    }
    const found = await this.packageImports.resolve(request, fileOfId(importer))
    let id: string
    if ('externalName' in found) id = this.idForExternal(found, isRequire ? undefined : fileOfId(importer))
    else if (isRequire) id = await this.idForRequire(found.file, () => this.namesRequired(importer, request))
    else id = await this.idForImport(found.file, importer, request, kind)
    getOrCreate(this.targets, importer, () => new Map()).set(request, id)
    return id
  }

  /** Loads a file, and returns the id of the module that runs it. */
  async idOf(file: string): Promise<string> {
    const compiled = await this.loader.load(file)
    if (!compiled) {
      this.packageModules.add(file)
      return file
    }
    const id = file + PIECE_PREFIX + this.kindAndExtensionOf(file, compiled)
    this.modules.set(id, compiled)
    return this.reentered.has(id) ? this.withPlaceholder(file, id) : id
  }

  private kindAndExtensionOf(file: string, compiled: CompiledModule): string {
    if (file.endsWith('.json')) return JSON_FILE
    if (compiled.esModule) return ES_MODULE + this.interopExtensionOf(file)
    // `.cjs` tells Rolldown that the code may be sloppy, with octal numbers or `with`. A site's chunks are strict.
    return COMMON_JS + (this.job.output.site.isSplit ? '' : '.cjs')
  }

  /** The id of a module whose exports are what `import` of a file gives in development. */
  private async idForImport(file: string, importer: string, request: string, kind: string): Promise<string> {
    const id = await this.idOf(file)
    const isLazyComponent = kind === 'dynamic-import' && file.endsWith('.vue')
    if (isLazyComponent && this.isEs5 && kindOfId(id) !== COMMON_JS) return this.markedAsModule(file, id)
    if (kindOfId(id) !== COMMON_JS) return id
    const { code } = this.modules.get(id)!
    // Rolldown gives CommonJS a default export, even if it has no exports at all.
    if (!isInNodeModules(file) && !/\b(?:module|exports|this)\b/.test(code))
      return this.addFacade(file, 'empty', `import ${literal(id)}; export {}`)
    // A component's named exports are on `__exports`, because on the component an option could shadow one.
    const namespace = `var component = require(${literal(id)}); module.exports = component.__exports || component`
    if (file.endsWith('.vue'))
      return this.addFacade(file, 'exports', reexport(this.addFacade(file, 'namespace', namespace)))
    // An ES module that a transform has converted keeps its default export, whoever imports it.
    const isConverted = isMarkedAsEsModule(code)
    if (!this.reexportsFrom(importer, request))
      return isConverted ? this.addFacade(file, 'converted', reexport(id)) : id
    // For a re-export, Rolldown would copy the names when the importer runs, which in a cycle is too late.
    const names = namesAssignedToExports(programOf(code, file)).filter((name) => name !== '__esModule')
    const named = `${reexport(id)}; export { ${names} } from ${literal(id)}`
    return this.addFacade(
      file,
      `names${isConverted ? '' : this.interopExtensionOf(fileOfId(importer))}`,
      named,
    )
  }

  /** CommonJS interop: for an importer whose id ends in `.mjs`, Rolldown follows Node's rule for the default import. */
  private interopExtensionOf(importer: string): string {
    return isWrittenForNode(importer, this.job) ? '.mjs' : ''
  }

  /**
   * The id of a module whose `module.exports` is what `require` of a file gives. Rolldown by itself would make a new
   * object for each call. If `namesRead` lists the exports that the importer uses, the others can be tree-shaken.
   */
  async idForRequire(file: string, namesRead: () => string[] | undefined = () => undefined): Promise<string> {
    const [id, compiled] = await Promise.all([this.idOf(file), this.loader.load(file)])
    if (compiled && !compiled.esModule) return id
    const all = `require(${literal(id)})`
    if (compiled?.esModule === 'value')
      return this.addFacade(file, 'required', `module.exports = ${all}.default`)
    if (compiled?.esModule === 'component') {
      const draft = `var draft = ${requireRuntime('component', this.job)}.begin(module);`
      return this.addFacade(
        file,
        'required',
        `${draft} module.exports = ${all}; draft.adopt({}); draft.finish()`,
      )
    }
    const names = namesRead()
    if (!names) return this.addFacade(file, 'required', exportingAll(all))
    const getters = names.map((name) => `get ${literal(name)}() { return all[${literal(name)}] }`)
    const code = `import * as all from ${literal(id)}; module.exports = { ${getters} }`
    return this.addFacade(file, `required-${hash(literal(names))}`, code)
  }

  private reexportsFrom(importer: string, request: string): boolean {
    const { code = '' } = this.modules.get(importer) ?? {}
    const { staticExports } = parseScript(
      { code: generatedCode(code), lang: 'js' },
      fileOfId(importer),
    ).module
    return staticExports.some(({ entries }) =>
      entries.some((entry) => entry.moduleRequest?.value === request),
    )
  }

  private namesRequired(importer: string, request: string): string[] | undefined {
    const code = this.modules.get(importer)?.code
    // If `require` itself is passed around, as in a UMD wrapper, any export may be used.
    if (code === undefined || /[(,=]\s*require\s*[,);]/.test(code)) return undefined
    return getOrCreate(this.required, importer, () => namesRequired(programOf(code, importer))).get(request)
  }

  /** `importer` is undefined for a `require`, which needs no facade. */
  private idForExternal({ externalName: name, isInBundle }: ExternalTarget, importer?: string): string {
    if (importer === undefined) return EXTERNAL + name
    const exported = `require(${literal(EXTERNAL + name)})`
    if (!isInBundle) return this.addFacade(name.replace(/^\./, '_'), 'outer', `module.exports = ${exported}`)

    // The module may be a converted ES module or a component, so only the page can tell what its namespace is.
    const isForNode = isWrittenForNode(importer, this.job)
    const kind = `${IMPORTED}${isForNode ? '-by-node' : ''}`
    const id = name + PIECE_PREFIX + kind
    if (this.facades.has(id)) return id
    const value = name.endsWith('.vue') ? `${exported}.__exports || ${exported}` : exported
    const runtime = (helpers: string) => `require(${literal(RUNTIME_PREFIX + helpers)})`
    const interop = `(exported) => ${runtime('interop')}.asImported(exported, ${isForNode})`
    const later = this.addFacade(
      name,
      `${kind}-value`,
      `module.exports = ${runtime('prebundle')}.importLater(() => ${value}, ${interop})`,
    )
    // After `export *` from CommonJS, Rolldown reads each imported name from the namespace when it is used.
    const anyNames = this.addFacade('any', 'names', 'module.exports = {}')
    const code = `${importRuntime('prebundle', 'fillNamespace')}
      export * from ${literal(anyNames)}; export { default } from ${literal(later)};
      import { current } from ${literal(later)}; import * as all from ${literal(id)}; fillNamespace(all, current)`
    return this.addFacade(name, kind, code)
  }

  /** As in CommonJS, a module that imports the component too early gets a placeholder, which is filled in later. */
  private withPlaceholder(file: string, id: string): string {
    const holder = this.addFacade(
      file,
      'stand-in',
      `export let component = {};
      export function settle(real) { for (const key in real) component[key] = real[key]; component = real }`,
    )
    const code = `import { settle } from ${literal(holder)}; import real from ${literal(id)};
      export { component as default } from ${literal(holder)}; export * from ${literal(id)}; settle(real)`
    return this.addFacade(file, 'reentered', code)
  }

  /** Adds `__esModule`, by which Vue 2 tells a lazily loaded module from a component when ES5 has no symbols. */
  private markedAsModule(file: string, id: string): string {
    return this.addFacade(file, 'marked', `${reexport(id)}; export var __esModule = true`)
  }

  /** By the `sideEffects` field of the file's package. As under Vite, an imported stylesheet always has side effects. */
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
  parseScript({ code: generatedCode(text), lang: 'js' }, fileOfId(id)).program

/**
 * CommonJS whose exports are the ES module that `load` gives. While that runs they are a getter, for a `require` in
 * an import cycle. The module may have the mark already, which `export *` copies.
 */
function exportingAll(load: string): string {
  const define = (fields: string) => `Object.defineProperty(module, "exports", { ${fields} });`
  return `${define(`get: function () { return ${load} }`)} ${define('value: module.exports')}
    if (!module.exports.__isModule) ${markAsEsModule('module.exports')}`
}

export function reexport(id: string): string {
  return `export * from ${literal(id)}; export { default } from ${literal(id)}`
}
