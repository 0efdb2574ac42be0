// Gives modules what Browserify would and Rolldown does not: shims for Node's globals, and `require` as a value.
import { INLINE_MAP, assertShallowScript, concat, literal, transformWithOxc, type Code } from '../base'
import { flagsOf, runTransform } from '../browserify'
import type { ModuleLoader } from './module-loader'

/** `package` is a dependency's ES module, and `module` any other. */
type ModuleFormat = 'commonjs' | 'module' | 'package'

const NODE_GLOBALS =
  'process global Buffer Buffer.isBuffer setImmediate clearImmediate __filename __dirname'.split(' ')

/** As under Vite, a package's ES module gets these in the place of shims. */
export const WITHOUT_SHIMS = { 'process.env': '{}', global: 'globalThis' }

/** The function that replaces `require` in a module that uses it as a value. */
const OWN_REQUIRE = '__vueifyRequire'
/** `require` with as many columns as OWN_REQUIRE, so that putting it back does not shift the source map. */
const PADDED_REQUIRE = 'require'.padStart(OWN_REQUIRE.length)
/** Any `require` but `typeof require`, `require.x`, `x.require` and `require('x')`. */
const REQUIRE_AS_VALUE = /(?<!typeof |\.)\brequire\b(?!\.|\s*\(\s*(['"`])(?:[^'"`$]|\$(?!\{))*\1\s*\))/
/** A call with a fixed string, as oxc prints it. The second group is the request. */
const REQUIRE_CALL = /\b(?:__vueifyRequire|require)\((["`])((?:[^"`\\$]|\$(?!\{))*)\1\)/g
/**
 * Matches OWN_REQUIRE where it is passed on: as an argument, or as the value of a property or a variable. Does not
 * match `var outer = … && require`, which the prelude of a prebuilt bundle has.
 */
const REQUIRE_IS_PASSED = /[(,:?=[]\s*__vueifyRequire(?![.(])|(?:&&|\|\|)\s*__vueifyRequire\)/
/** Mentions of `process` that need no shim: `process.env`, a call, a string or prose. Saves parsing large packages. */
const HARMLESS_PROCESS = /\bprocess(?:\.env\b|[(`'"]| (?!in(?:stanceof)?\b)[a-z])/g

export class NodeGlobals {
  /** The globals that may have a shim. */
  readonly names: string[]

  /** `constants` win over shims: `process.env.NODE_ENV` alone brings in no `process`. */
  constructor(
    private readonly loader: ModuleLoader,
    private readonly constants: Record<string, string>,
  ) {
    const { insertGlobalVars = {} } = flagsOf(loader.bundler)
    this.names = [...new Set([...NODE_GLOBALS, ...Object.keys(insertGlobalVars)])]
  }

  /** Replaces each use of a global with a call, `process` with `__vueify_process_()`, and appends those functions. */
  async insert(code: Code, file: string, format: ModuleFormat): Promise<Code> {
    const define: Record<string, string> = {}
    const getters = new Map<string, string>()
    for (const name of this.namesUsedIn(code.text, format)) {
      const getter = `__vueify_${name.replace(/\W/g, '_')}_`
      const declaration = await this.declareGetter(getter, name, file)
      if (!declaration) continue
      define[name] = `${getter}()`
      getters.set(getter, declaration)
    }
    if (format !== 'package' && REQUIRE_AS_VALUE.test(code.text)) define.require = OWN_REQUIRE
    if (Object.keys(define).length === 0) return code

    assertShallowScript({ code, lang: 'js' }, file)
    const replaced = await transformWithOxc(code, file, {
      sourceType: format === 'commonjs' ? 'commonjs' : 'module',
      define: { ...(format === 'package' && WITHOUT_SHIMS), ...define, ...this.constants },
    })
    // Plain calls get their `require` back, because Rolldown must see them.
    const text = replaced.text.replace(REQUIRE_CALL, (call) => call.replace(OWN_REQUIRE, PADDED_REQUIRE))
    const appended = [...getters].flatMap(([getter, declaration]) =>
      text.includes(getter) ? declaration : [],
    )
    if (text.includes(OWN_REQUIRE)) appended.push(await this.declareOwnRequire(replaced.text, file))
    return appended.length > 0 ? concat([{ ...replaced, text }, '\n;', ...appended]) : code
  }

  /** A package's ES module gets no shim for a global that it tests with `typeof`, since it can do without. */
  private namesUsedIn(text: string, format: ModuleFormat): string[] {
    if (format !== 'package') return this.names.filter((name) => mentions(text, name))
    const rest = text.replace(HARMLESS_PROCESS, '')
    const isTested = (name: string) =>
      new RegExp(`\\btypeof[\\s(]+${name.split('.')[0]}\\b(?!\\.)`).test(text)
    return this.names.filter((name) => name !== 'global' && mentions(rest, name) && !isTested(name))
  }

  /**
   * Returns the code of a function, named `getter`, that returns Browserify's shim for the global `name`. To get the
   * shim, it runs Browserify's transform for globals on a one-line script that reads that global. Returns undefined if
   * the bundler's options, such as `--bare`, turn the shim off.
   */
  private async declareGetter(getter: string, name: string, file: string): Promise<string | undefined> {
    const assignment = `${getter}value = ${name}`
    const shimmed = (await runTransform(this.loader.walk.insertGlobals(file), assignment)).replace(
      INLINE_MAP,
      '',
    )
    if (shimmed === assignment) return undefined
    const body = `if (${getter}value === void 0) {\n${shimmed}\n} return ${getter}value`
    return `\nvar ${getter}value; /* @__NO_SIDE_EFFECTS__ */ function ${getter}() { ${body} }`
  }

  /**
   * Returns the code of OWN_REQUIRE: a `switch` with a static `require` for each request, so that Rolldown bundles
   * them. If the module passes `require` on, as a UMD wrapper does, every `require('x')` in it gets a case. Otherwise
   * calls of a local variable named `require`, as in a prebuilt bundle, are left out.
   */
  private async declareOwnRequire(text: string, file: string): Promise<string> {
    const isPassed = REQUIRE_IS_PASSED.test(text)
    const calls = [...text.matchAll(REQUIRE_CALL)].filter(
      ([call]) => isPassed || call.startsWith(OWN_REQUIRE),
    )
    let cases = ''
    for (const request of new Set(calls.map((call) => call[2]))) {
      const exists = await this.loader.resolve(request, file).then(Boolean, () => false)
      if (exists) cases += `case ${literal(request)}: return require(${literal(request)}); `
    }
    return `\nfunction ${OWN_REQUIRE}(name) { switch (name) { ${cases}} return require(name) }`
  }
}

/** Whether a name stands in the text as a whole word, and not as a property. */
function mentions(text: string, name: string): boolean {
  if (!text.includes(name)) return false
  return new RegExp(`(?<![\\w$]|[\\w$)\\]]\\.)${name.replace(/\W/g, '\\$&')}(?![\\w$])`).test(text)
}
