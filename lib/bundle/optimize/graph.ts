// Browserify's modules as Rolldown gets them. Dependencies' ES modules it reads by itself.
import { dirname, relative } from 'node:path'
import {
  CompileError,
  edit,
  generated,
  hash,
  isInNodeModules,
  literal,
  parseScript,
  type Edit,
} from '../../base'
import { packageOf, type Job } from '../../build'
import { isStylesheet } from '../../compile/modules'
import type { Row } from '../extract/order'
import { usesIn, type Use } from './uses'

/** The source of a row that stands for a dependency's ES module. */
export const LEFT_TO_ROLLDOWN = '/* An ES module, linked later. */\n'

/** The function through which a module reaches those of other bundles. */
export const OUTER_REQUIRE = '__vueifyOuterRequire'

/** What Browserify has walked. */
export interface Walked {
  /** The modules that belong in the bundle, by file. */
  rows: Map<string, Row>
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

  /** An expression for a module's exports. Each `require` of an ES module would make a new object. */
  exportsOf(row: Row): string {
    const whole = () => `module.exports = require(${literal(row.file)})`
    return `require(${literal(isEsModule(row) ? this.define(row.file, 'whole', whole) : this.idOf(row))})`
  }

  /** What an ES module's import of a row leads to. */
  importOf(row: Row): string {
    if (isEsModule(row)) return row.file
    if (row.file.endsWith('.vue') || !row.source.includes('__esModule')) return this.idOf(row)
    // Rolldown would overlook `__esModule` for an importer that is written for Node.
    const from = literal(this.idOf(row))
    return this.define(row.file, 'interop', () => `export * from ${from}; export { default } from ${from}`)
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

  private idOf(row: Row): string {
    // The extension tells Rolldown that the code may be sloppy, with octal numbers or `with`.
    return this.define(row.file, isStrict(row) ? 'row' : 'row.cjs', () => ({ code: this.link(row), row }))
  }

  private link(row: Row): string {
    const text = row.source.replace(/^\uFEFF/, '').replace(/^#!/, '//')
    if (row.file.endsWith('.json')) return `module.exports = ${text}`
    if (!text.includes('require')) return text
    const code = generated(text)
    const uses = usesIn(CompileError.at(row.file, () => parseScript({ code, lang: 'js' }, row.file)).program)
    const imports = new Map<string, string>()
    const edits = new Map<number, Edit>()
    const replace = ({ start, end }: Use['call'], text: string) => edits.set(start, { start, end, text })
    // An import runs before all else in its module, and makes that module strict.
    let isAtTop = true
    const mayImport = (file: string) => isStrict(row) && (isAtTop || this.isInert(file))

    for (const { request, call, lazy, names, holder } of uses) {
      const target = this.walked.rows.get(row.deps[request] || '')
      if (!target) {
        replace(call, `${OUTER_REQUIRE}(${literal(this.walked.outerName(row, request))})`)
        continue
      }
      if (names) this.walked.checkImports(row, request, names)
      if (lazy && isEsModule(target)) replace(lazy.whole, `import(${literal(target.file)})`)
      else if (lazy) {
        const chunk = this.define(
          target.file,
          'lazy',
          () => `export const exports = ${this.exportsOf(target)}`,
        )
        replace(call, '__vueifyChunk.exports')
        // Other code may hang on the callback, so the module is handed to it from outside.
        replace(lazy.opening, `import(${literal(chunk)}).then((__vueifyChunk) => Promise.resolve()`)
        edits.set(lazy.whole.end, { start: lazy.whole.end, end: lazy.whole.end, text: ')' })
      } else if (!isEsModule(target) || !names) replace(call, this.exportsOf(target))
      else if (holder && (imports.has(holder.name) || mayImport(target.file))) {
        imports.set(holder.name, `\nimport * as ${holder.name} from ${literal(target.file)};`)
        replace(holder.declarator, `${holder.name}$${holder.declarator.start} = 0`)
        continue
      } else replace(call, `require(${literal(this.narrowed(target, names, row))})`)
      isAtTop &&= Boolean(lazy) || /[\\/]lib[\\/]runtime[\\/]component\.js$/.test(target.file)
    }
    const outermost = [...edits.values()].filter(
      (one, _, all) => !all.some((other) => other.start < one.start && one.start < other.end),
    )
    return edit(code, outermost).text + [...imports.values()].join('')
  }

  /** A module that has only the given names of another. */
  private narrowed(target: Row, names: string[], importer: Row): string {
    const from = literal(target.file)
    const lines = names.map((name) => `get ${literal(name)}() { return all[${literal(name)}] }`)
    const code = `import * as all from ${from}; module.exports = { __esModule: true, ${lines} }`
    return this.define(importer.file, `part-${hash(from + names)}`, () => code)
  }

  /** Whether it makes no difference when a module runs. */
  private isInert(file: string): boolean {
    if (packageOf(dirname(file), this.job)?.manifest.name === 'vue') return true
    // Styles that it injects would come too early.
    return Boolean(this.job.output.collectsStyles) && !this.hasSideEffects(file)
  }
}

const isStrict = (row: Row): boolean => /^(?:\s|\/\/.*\n|\/\*[^]*?\*\/)*(['"])use strict\1/.test(row.source)

export function isEsModule(row: Row): boolean {
  return row.source === LEFT_TO_ROLLDOWN
}
