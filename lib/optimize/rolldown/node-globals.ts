// What Browserify gives each module and Rolldown does not: Node's globals, and a `require` that can be passed on.
import { assertShallowScript, concat, literal, transformWithOxc, type Code } from '../../base'

export interface Globals {
  /** The names that may have a shim. */
  names: string[]
  /** These come first: `process.env.NODE_ENV` needs no shim. */
  constants: Record<string, string>
  /** Runs Browserify's own transform for globals, so that all its flags hold. */
  insert(code: string, file: string): Promise<string>
  /** Whether a module can be found from a file. */
  canResolve(request: string, file: string): Promise<boolean>
}

export const NODE_GLOBALS =
  'process global Buffer Buffer.isBuffer setImmediate clearImmediate __filename __dirname'.split(' ')

/** As under Vite, a dependency's ES module has these in place of shims. */
export const WITHOUT_SHIMS = { 'process.env': '{}', global: 'globalThis' }

const OWN_REQUIRE = '__vueifyRequire'
const REQUIRE_AS_VALUE = /(?<!typeof |\.)\brequire\b(?!\.|\s*\(\s*(['"`])[^'"`$]*\1\s*\))/
const CALL = /\b(?:__vueifyRequire|require)\((["`])([^"`\\$]*)\1\)/g
/** As an argument, a property or a variable. A prebuilt bundle's `var outer = … && require` is none of these. */
const PASSED = /[(,:?=[]\s*__vueifyRequire(?![.(])|(?:&&|\|\|)\s*__vueifyRequire\)/

const mentions = (text: string, name: string): boolean =>
  text.includes(name) &&
  new RegExp(`(?<![\\w$]|[\\w$)\\]]\\.)${name.replace(/\W/g, '\\$&')}(?![\\w$])`).test(text)

/** Spares large libraries a pass: `process.env` is a constant, and the global is not called, quoted or in prose. */
const NOT_THE_GLOBAL = /\bprocess(?:\.env\b|[(`'"]| (?!in(?:stanceof)?\b)[a-z])/g

/** A library's ES module can do without a global that it tests with `typeof`. */
function namesFor(text: string, kind: Kind, { names }: Globals): string[] {
  if (kind !== 'library') return names.filter((name) => mentions(text, name))
  const rest = text.replace(NOT_THE_GLOBAL, '')
  const isTested = (name: string) => new RegExp(`\\btypeof[\\s(]+${name.split('.')[0]}\\b(?!\\.)`).test(text)
  return names.filter((name) => name !== 'global' && mentions(rest, name) && !isTested(name))
}

export type Kind = 'commonjs' | 'module' | 'library'

/** oxc puts a call in the place of each use, and the functions follow the code. No tree reaches JavaScript. */
export async function withGlobals(code: Code, file: string, kind: Kind, globals: Globals) {
  const define: Record<string, string> = {}
  const shims = new Map<string, string>()
  for (const name of namesFor(code.text, kind, globals)) {
    const getter = `__vueify_${name.replace(/\W/g, '_')}_`
    const probe = `${getter}value = ${name}`
    const shimmed = await globals.insert(probe, file)
    if (shimmed === probe) continue
    define[name] = `${getter}()`
    const body = `if (${getter}value === void 0) {\n${shimmed}\n} return ${getter}value`
    shims.set(getter, `\nvar ${getter}value; /* @__NO_SIDE_EFFECTS__ */ function ${getter}() { ${body} }`)
  }
  if (kind !== 'library' && REQUIRE_AS_VALUE.test(code.text)) define.require = OWN_REQUIRE
  if (Object.keys(define).length === 0) return code

  assertShallowScript({ code, lang: 'js' }, file)
  const replaced = await transformWithOxc(code, file, {
    sourceType: kind === 'commonjs' ? 'commonjs' : 'module',
    define: { ...(kind === 'library' && WITHOUT_SHIMS), ...define, ...globals.constants },
  })
  // Rolldown must still see the plain calls. The padding keeps the columns.
  const text = replaced.text.replace(CALL, (call) => call.replace(OWN_REQUIRE, 'require'.padStart(15)))
  const added = [...shims].flatMap(([getter, declaration]) => (text.includes(getter) ? declaration : []))
  if (text.includes(OWN_REQUIRE)) added.push(await ownRequire(replaced.text, file, globals))
  return added.length > 0 ? concat([{ ...replaced, text }, '\n;', ...added]) : code
}

/** A UMD wrapper passes `require` to a parameter of that name. A prebuilt bundle has its own, which is not ours. */
async function ownRequire(text: string, file: string, globals: Globals): Promise<string> {
  const isPassed = PASSED.test(text)
  const calls = [...text.matchAll(CALL)].filter(([call]) => isPassed || call.startsWith(OWN_REQUIRE))
  let cases = ''
  for (const request of new Set(calls.map((call) => call[2]))) {
    if (await globals.canResolve(request, file))
      cases += `case ${literal(request)}: return require(${literal(request)}); `
  }
  return `\nfunction ${OWN_REQUIRE}(name) { switch (name) { ${cases}} return require(name) }`
}
