// Prepares the code that Rolldown gets for each module, and maps a position in that code back to the user's file.
import type { RolldownLog } from 'rolldown'
import {
  MAY_OVERFLOW_ROLLDOWN,
  assertShallowForRolldown,
  attempt,
  concat,
  edit,
  parseScript,
  placeOf,
  codeOfFile,
  withSourceMap,
} from '../base'
import type { Code, Script, PlaceOrPath } from '../base'
import type { CompiledModule } from '../compile/component'
import { constantsOf, findConstants, lastNameOf } from '../compile/javascript/constants'
import { linkRequires } from '../compile/javascript/link'
import { prepare } from '../compile/javascript/prepare'
import { expandImports, parseModulePath } from '../modern'
import type { Job } from '../project'
import { COMMON_JS, JSON_FILE, fileOfId, kindOfId } from './ids'
import type { ModuleLoader } from './module-loader'
import { NodeGlobals } from './node-globals'
import { isStrict } from './package-modules'

const URL_OR_GLOB = /import\s*\.\s*meta\s*\.\s*(?:url|glob)/
const DYNAMIC_IMPORT = /\bimport\s*\(/
const COMPUTED_IMPORT = /\bimport\s*\((?!\s*(['"])[^'"]*\1\s*\))/
const REQUIRE = /\brequire\s*\(/

export class ModuleSources {
  /** The code that Rolldown was given, by id. A file that it has read by itself is here only if we changed it. */
  private readonly given = new Map<string, Code>()
  private readonly globals: NodeGlobals
  /** The constants in `define` whose values are not valid code, each by its last name: `X` for `process.env.X`. */
  private readonly invalidConstants: string[]

  constructor(
    private readonly loader: ModuleLoader,
    private readonly job: Job,
  ) {
    const valid = constantsOf(job)
    const all = Object.keys(job.output.steps.constants!(job))
    this.invalidConstants = all.filter((key) => !(key in valid)).map(lastNameOf)
    this.globals = new NodeGlobals(loader, valid)
  }

  /** A package's ES module needs `ofPackageModule` only if its text matches one of these. */
  get packageFilter(): (RegExp | string)[] {
    return [
      URL_OR_GLOB,
      DYNAMIC_IMPORT,
      REQUIRE,
      MAY_OVERFLOW_ROLLDOWN,
      ...this.globals.names,
      ...this.invalidConstants,
    ]
  }

  /** The code of a module that we have compiled, or of the part of a component that `id` names. */
  async ofCompiledModule(id: string, compiled: CompiledModule): Promise<Code> {
    const code = await this.wrap(id, compiled)
    this.given.set(id, code)
    return code
  }

  /** Applies to a package's ES module what `plugins/modern` would, and Rolldown does not. */
  async ofPackageModule(path: string, text: string): Promise<Code> {
    const job = this.job.with({ file: path })
    let script: Script = { code: codeOfFile({ path, text }), lang: 'js', file: path }
    assertShallowForRolldown(script.code, path)
    // Called for its error, if the module uses an invalid constant.
    if (this.invalidConstants.some((name) => text.includes(name))) findConstants(script, job)
    if (URL_OR_GLOB.test(text)) script = expandImports(script, job)
    // Called for its warning about an import that cannot be bundled.
    if (COMPUTED_IMPORT.test(text) && parseScript(script, path).module.dynamicImports.length > 0)
      prepare(script, 'import', job)
    const linked = REQUIRE.test(text) ? edit(script.code, linkRequires(script, job)) : script.code
    const code = await this.globals.insert(linked, path, 'package')
    if (code.text !== text) this.given.set(path, code)
    return code
  }

  /** The place in the user's file that a log of Rolldown's is about, or else the file alone. */
  async placeOfLog({ id, loc }: RolldownLog): Promise<PlaceOrPath> {
    const module = fileOfId(id ?? this.job.file)
    const path = parseModulePath(module).file ?? module
    const file = attempt(() => this.job.disk.read(path, false))
    if (!id || !loc || !file) return path
    const code = kindOfId(id)
      ? await this.givenWithMap(id, loc.line)
      : (this.given.get(id) ?? codeOfFile(file))
    const place = code && placeOf(code, loc)
    // Without a source map, the place may be one in a transform's output, which would mislead.
    const isInSource = place && (place.file.path !== path || place.file.text.replace(/\r/g, '') === file.text)
    return isInSource ? place : path
  }

  /**
   * The code that Rolldown got for a module, with a source map to locate an error on `line`. Builds make no maps by
   * default, so this compiles the module again. If that changes the line, it returns the code as it was given.
   */
  private async givenWithMap(id: string, line: number): Promise<Code | undefined> {
    const given = this.given.get(id)
    const compiled = given && (await this.loader.loadWithMap?.(fileOfId(id)))
    if (!compiled) return given
    const withMap = await this.wrap(id, compiled)
    const lineOf = ({ text }: Code) => text.split('\n')[line - 1]
    return lineOf(withMap) === lineOf(given) ? withMap : given
  }

  private async wrap(id: string, compiled: CompiledModule): Promise<Code> {
    const path = fileOfId(id)
    const kind = kindOfId(id)!
    const { code: text, map } = compiled.pieces?.[kind] ?? compiled
    const code = map ? withSourceMap(text, map, path) : codeOfFile({ path, text })
    if (kind === JSON_FILE) return code
    if (kind !== COMMON_JS) return this.globals.insert(code, path, 'module')
    const body = await this.globals.insert(code, path, 'commonjs')
    // Rolldown drops the "use strict" of a module but not that of a function. This matters only in a classic script.
    const keepsStrict = id.endsWith('.cjs') && isStrict(text)
    const parts = keepsStrict ? ['(function () {', body, '\n}).call(this)'] : [body]
    // Rolldown takes code that never mentions `module` for an ES module.
    return concat([...parts, '\n;void module'])
  }
}
