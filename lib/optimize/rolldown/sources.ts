// The code that Rolldown gets for a file or one of its pieces, and the way back from a place in it.
import type { RolldownLog } from 'rolldown'
import {
  MAY_OVERFLOW_ROLLDOWN,
  assertShallowForRolldown,
  attempt,
  concat,
  edit,
  parseScript,
  placeOf,
  whole,
  withSourceMap,
} from '../../base'
import type { Code, Script, Where } from '../../base'
import { Job } from '../../project'
import type { CompiledModule } from '../../compile/component'
import { constantsOf, findConstants, lastNameOf } from '../../compile/javascript/constants'
import { linkRequires } from '../../compile/javascript/link'
import { prepare } from '../../compile/javascript/prepare'
import { expandImports } from '../../modern/expand-imports'
import { nameOfModule } from '../../modern/virtual'
import { withGlobals, type Globals } from './node-globals'
import { COMMON_JS, JSON_FILE, fileOfId, kindOfId } from './graph'

export interface SourceHost {
  globals: Globals
  /** The last names of the constants that are not valid code. */
  invalidConstants: string[]
  /** A file as `load` gave it, but with a source map, if that can be had. */
  loadWithMap(file: string): Promise<CompiledModule | undefined>
}

export async function compiledSource(id: string, compiled: CompiledModule, host: SourceHost): Promise<Code> {
  const path = fileOfId(id)
  const kind = kindOfId(id)!
  const { code: text, map } = compiled.pieces?.[kind] ?? compiled
  const code = map ? withSourceMap(text, map, path) : whole({ path, text })
  if (kind === JSON_FILE) return code
  if (kind !== COMMON_JS) return withGlobals(code, path, 'module', host.globals)
  const body = await withGlobals(code, path, 'commonjs', host.globals)
  // Rolldown drops the directive of a module, though not that of a function. Only a classic script can be sloppy.
  const needsDirective = id.endsWith('.cjs') && isStrict(text)
  const parts = needsDirective ? ['(function () {', body, '\n}).call(this)'] : [body]
  // It takes code that never mentions `module` for an ES module.
  return concat([...parts, '\n;void module'])
}

export const isStrict = (code: string): boolean =>
  /^(?:\s|\/\/.*\n|\/\*[^]*?\*\/)*(['"])use strict\1/.test(code)

const EXPANDED = /import\s*\.\s*meta\s*\.\s*(?:url|glob)/
const COMPUTED_IMPORT = /\bimport\s*\((?!\s*(['"])[^'"]*\1\s*\))/
const REQUIRE = /\brequire\s*\(/

/** A dependency's ES module that matches none of these needs nothing from us, and never leaves Rolldown. */
export function libraryFilter({ globals, invalidConstants }: SourceHost): (RegExp | string)[] {
  return [EXPANDED, /\bimport\s*\(/, REQUIRE, MAY_OVERFLOW_ROLLDOWN, ...globals.names, ...invalidConstants]
}

/** Rolldown is not given a constant that is not valid code. */
export function findInvalidConstants(job: Job): string[] {
  const valid = constantsOf(job)
  return Object.keys(job.output.steps.constants!(job)).flatMap((key) => (key in valid ? [] : lastNameOf(key)))
}

/** What `plugins/modern` would do to a dependency's ES module, and Rolldown does not. */
export async function librarySource(
  path: string,
  text: string,
  host: SourceHost,
  linking: Job,
): Promise<Code> {
  const job = linking.with({ file: path })
  let script: Script = { code: whole({ path, text }), lang: 'js', file: path }
  assertShallowForRolldown(script.code, path)
  if (host.invalidConstants.some((name) => text.includes(name))) findConstants(script, job)
  if (EXPANDED.test(text)) script = expandImports(script, job)
  // For its warning.
  if (COMPUTED_IMPORT.test(text) && parseScript(script, path).module.dynamicImports.length > 0)
    prepare(script, 'import', job)
  const code = REQUIRE.test(text) ? edit(script.code, linkRequires(script, job)) : script.code
  return withGlobals(code, path, 'library', host.globals)
}

/** Where the user wrote what a log is about. Builds make no maps unless asked, so the file is compiled again. */
export async function placeOfLog(
  { id, loc }: RolldownLog,
  given: Code | undefined,
  host: SourceHost,
  job: Job,
) {
  const module = fileOfId(id ?? job.file)
  const path = nameOfModule(module).file ?? module
  const file = attempt(() => job.disk.read(path, false))
  if (!id || !loc || !file) return path
  let code = given ?? (kindOfId(id) ? undefined : whole(file))
  const compiled = given && kindOfId(id) && (await host.loadWithMap(module))
  if (compiled) {
    const mapped = await compiledSource(id, compiled, host)
    const lineOf = ({ text }: Code) => text.split('\n')[loc.line - 1]
    if (lineOf(mapped) === lineOf(given)) code = mapped
  }
  const place = code && placeOf(code, loc)
  // Without a map, the place is one in what a transform has made of the file.
  const isInSource = place && (place.file.path !== path || place.file.text.replace(/\r/g, '') === file.text)
  return (isInSource ? place : path) satisfies Where
}
