// Browserify's modules as Rolldown gets them. Dependencies' ES modules it reads by itself.
import { dirname, relative } from 'node:path'
import {
  CompileError,
  edit,
  generated,
  getOrCreate,
  hash,
  isInNodeModules,
  literal,
  parseScript,
  type Code,
  type Edit,
} from '../../base'
import { packageOf, type Job } from '../../build'
import type { Compiled } from '../../compile/component'
import { isStylesheet } from '../../compile/modules'
import type { Row } from '../extract/order'
import { usesIn, type Use } from './uses'

/** The source of a row that stands for a dependency's ES module. */
export const LEFT_TO_ROLLDOWN = '/* An ES module, linked later. */\n'

/** The function through which a module reaches those of other bundles. */
export const OUTER_REQUIRE = '__vueifyOuterRequire'

const OWN_REQUIRE = '__vueifyRequire'

/** What Browserify has walked. */
export interface Walked {
  /** The modules that belong in the bundle, by file. */
  rows: Map<string, Row>
  /** Whether the output is ES modules, in which all code is strict. */
  isSplit: boolean
  compiledAs(row: Row): Compiled | undefined
  /** What another bundle would call a module that is not in this one. */
  outerName(row: Row, request: string): string
  /** Walks on from an ES module that Rolldown has read. Gives nothing for a module that is left out. */
  walk(request: string, importer: string): Promise<Row | undefined>
  /** Fails for a name that a row imports and its module lacks. */
  checkImports(row: Row, request: string, names: string[]): void
}

export interface Made {
  code: string
  /** The row that it is, if it is one. */
  row?: Row
}

export class Graph {
  private readonly makers = new Map<string, () => Made>()
  private readonly eager = new Map<Row, boolean>()
  private readonly loaded = new Map<Row, Row[]>()

  constructor(
    private readonly walked: Walked,
    private readonly job: Job,
  ) {}

  /** Gives a module of ours an id. Its start names chunks and variables. */
  define(file: string, kind: string, make: () => Made | string): string {
    const id = `${file}?vueify=${kind}`
    this.makers.set(id, (made = make()) => (typeof made === 'string' ? { code: made } : made))
    return id
  }

  make(id: string): Made | undefined {
    return this.makers.get(id)?.()
  }

  has(id: string): boolean {
    return this.makers.has(id)
  }

  /** The module that runs a row. */
  idOf(row: Row): string {
    if (isEsModule(row)) return row.file
    // The extension tells Rolldown that the code may be sloppy, with octal numbers or `with`.
    const kind = this.walked.isSplit || this.importsOf(row) || isStrict(row) ? 'row' : 'row.cjs'
    return this.define(row.file, kind, () => ({ code: this.link(row), row }))
  }

  /** An expression for a module's exports. Each `require` of an ES module would make a new object. */
  exportsOf(row: Row): string {
    if (this.isEager(row)) return `require(${literal(this.idOf(row))}).${MODULE}().exports`
    const whole = () => `module.exports = require(${literal(row.file)})`
    return `require(${literal(isEsModule(row) ? this.define(row.file, 'whole', whole) : this.idOf(row))})`
  }

  /** What a dependency's import of a row leads to. */
  importOf(row: Row): string {
    const id = this.isEager(row)
      ? this.define(row.file, 'whole', () => `module.exports = ${this.exportsOf(row)}`)
      : this.idOf(row)
    const mayBeConverted = /__esModule|exports\s*=\s*require\(/.test(row.source)
    if (isEsModule(row) || row.file.endsWith('.vue') || !mayBeConverted) return id
    // Rolldown would overlook `__esModule` for an importer that is written for Node.
    const from = literal(id)
    return this.define(row.file, 'interop', () => `export * from ${from}; export { default } from ${from}`)
  }

  /** A module of another bundle. */
  outer(name: string): string {
    const code = `module.exports = ${OUTER_REQUIRE}(${literal(name)})`
    return this.define(name.replace(/^\./, '_'), 'outer', () => code)
  }

  /** A stylesheet counts wherever its importer does, as under Vite. */
  hasSideEffects(file: string): boolean {
    const owner =
      isInNodeModules(file) && !isStylesheet(file) ? packageOf(dirname(file), this.job) : undefined
    const { sideEffects = true } = owner?.manifest ?? {}
    if (!Array.isArray(sideEffects)) return sideEffects !== false
    const globs = sideEffects.map((glob: string) =>
      glob.includes('/') ? glob.replace(/^\.\//, '') : `**/${glob}`,
    )
    const matcher = require('picomatch') as (globs: string[]) => (path: string) => boolean
    return matcher(globs)(relative(owner!.folder, file).replaceAll('\\', '/'))
  }

  /** What a row imported before it was converted, unless another transform has changed it since. */
  private importsOf(row: Row): string[] | undefined {
    const compiled = this.walked.compiledAs(row)
    return compiled?.imports && row.source.includes(compiled.code) ? compiled.imports : undefined
  }

  /**
   * Whether a row is given back its imports, and so runs after them, as an ES module. Rolldown must put all that
   * CommonJS requires into functions, where it shakes and minifies less well. Only CommonJS can keep a cycle's order.
   */
  private isEager(row: Row): boolean {
    return getOrCreate(this.eager, row, () => {
      if (!this.importsOf(row) || isInNodeModules(row.file)) return false
      if (this.walked.compiledAs(row)!.stylesFirst && !this.job.output.collectsStyles) return false
      const reached = new Set(this.loadedBy(row))
      for (const each of reached) for (const next of this.loadedBy(each)) reached.add(next)
      return !reached.has(row)
    })
  }

  private loadedBy(row: Row): Row[] {
    return getOrCreate(this.loaded, row, () => {
      const known = this.importsOf(row) && this.walked.compiledAs(row)!.requires
      const requests = known?.flatMap(({ request, runs }) => (runs === 'now' ? request : []))
      return (requests ?? Object.keys(row.deps)).flatMap(
        (one) => this.walked.rows.get(row.deps[one] || '') ?? [],
      )
    })
  }

  private link(row: Row): string {
    const text = row.source.replace(/^\uFEFF/, '').replace(/^#!/, '//')
    if (row.file.endsWith('.json')) return `module.exports = ${text}`
    const imports = new Set<string>()
    const linked = text.includes('require') ? this.withoutRequires(generated(text), row, imports) : text
    // Rolldown takes code that never mentions `module` for an ES module, without a default export.
    return [this.isEager(row) ? asEsModule(linked) : `${linked}\n;void module`, ...imports].join('\n')
  }

  private withoutRequires(code: Code, row: Row, imports: Set<string>): string {
    const { uses, mentions } = usesIn(
      CompileError.at(row.file, () => parseScript({ code, lang: 'js' }, row.file)).program,
    )
    const edits = new Map<number, Edit>()
    const replace = ({ start, end }: Pick<Use['call'], 'start' | 'end'>, text: string) =>
      edits.set(start, { start, end, text })
    const imported = this.isEager(row) ? this.importsOf(row)! : []

    for (const { request, call, lazy, names, holder } of uses) {
      const target = this.walked.rows.get(row.deps[request] || '')
      const id = literal(target ? this.idOf(target) : this.outer(this.walked.outerName(row, request)))
      // When Vue starts makes no difference. An import makes its module strict, though.
      const isVue =
        request === 'vue' && target && isEsModule(target) && (this.importsOf(row) || isStrict(row))
      const isImported = !lazy && (imported.includes(request) || isVue)
      if (isImported) imports.add(`import ${id};`)
      if (target && names) this.walked.checkImports(row, request, names)

      if (!target) replace(call, `${OUTER_REQUIRE}(${literal(this.walked.outerName(row, request))})`)
      else if (lazy && isEsModule(target)) replace(lazy.whole, `import(${id})`)
      else if (lazy) {
        replace(call, '__vueifyChunk.exports')
        // Other code may hang on the callback, so the module is handed to it from outside.
        replace(
          lazy.opening,
          `import(${literal(this.chunkOf(target))}).then((__vueifyChunk) => Promise.resolve()`,
        )
        edits.set(lazy.whole.end, { start: lazy.whole.end, end: lazy.whole.end, text: ')' })
      } else if (isImported && this.isEager(target)) {
        imports.add(`import { ${MODULE} as ${MODULE}${call.start} } from ${id};`)
        replace(call, `${MODULE}${call.start}().exports`)
      } else if (!isEsModule(target) || !names) replace(call, this.exportsOf(target))
      else if (isImported && holder) {
        imports.add(`import * as ${holder.name} from ${id};`)
        replace(holder.declarator, `${holder.name}$${holder.declarator.start} = 0`)
      } else if (isImported && names.length === 0) replace(call, '({})')
      else replace(call, `require(${literal(this.narrowed(target, names, row))})`)
    }
    for (const mention of mentions) {
      const name = mention.mayBeCalled ? OWN_REQUIRE : OUTER_REQUIRE
      replace(mention, mention.isShorthand ? `require: ${name}` : name)
    }
    if (mentions.some(({ mayBeCalled }) => mayBeCalled)) imports.add(this.requireOf(row))
    const outermost = [...edits.values()].filter(
      (one, _, all) => !all.some((other) => other.start < one.start && one.start < other.end),
    )
    return edit(code, outermost).text
  }

  /** The `require` that Browserify would give a row. */
  private requireOf(row: Row): string {
    const cases = Object.entries(row.deps).map(([request, file]) => {
      const target = this.walked.rows.get(file || '')
      const outer = () => `${OUTER_REQUIRE}(${literal(this.walked.outerName(row, request))})`
      return `case ${literal(request)}: return ${target ? this.exportsOf(target) : outer()};`
    })
    return `function ${OWN_REQUIRE}(name) { switch (name) { ${cases.join(' ')} } return ${OUTER_REQUIRE}(name) }`
  }

  private chunkOf(row: Row): string {
    const code = this.isEager(row)
      ? `import { ${MODULE} } from ${literal(this.idOf(row))}; export const exports = ${MODULE}().exports`
      : `export const exports = ${this.exportsOf(row)}`
    return this.define(row.file, 'lazy', () => code)
  }

  /** A module that has only the given names of another. */
  private narrowed(target: Row, names: string[], importer: Row): string {
    const from = literal(target.file)
    const lines = names.map((name) => `get ${literal(name)}() { return all[${literal(name)}] }`)
    const code = `import * as all from ${from}; module.exports = { __esModule: true, ${lines} }`
    return this.define(importer.file, `part-${hash(from + names)}`, () => code)
  }
}

/** The function by which an eager row gives its `module`. It is hoisted, so it can be called at any time. */
const MODULE = '__vueifyModule'

// The code stays on its lines, for its source map.
const asEsModule = (code: string): string =>
  `(function (module, exports) {${code}\n})(${MODULE}(), ${MODULE}().exports);
var __vueifyMade; export function ${MODULE}() { return __vueifyMade ??= { exports: {} } }`

const isStrict = (row: Row): boolean => /^(?:\s|\/\/.*\n|\/\*[^]*?\*\/)*(['"])use strict\1/.test(row.source)

export function isEsModule(row: Row): boolean {
  return row.source === LEFT_TO_ROLLDOWN
}
