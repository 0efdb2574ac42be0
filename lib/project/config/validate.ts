// Checks and normalizes options, from a config file, the API or Browserify's command line.
import { resolve } from 'node:path'
import { inspect } from 'node:util'
import { attempt, isData, isObject, getOwn } from '../../base'
import type { Options } from './options'
import { checkProxy } from './proxy'

/** Where a set of options came from: the folder that its paths are relative to, and how to report problems. */
interface OptionSource {
  folder: string
  fail(key: string, reason: string): never
  warn(key: string, reason: string): void
}

interface Rule {
  expected: string
  accepts(value: unknown): boolean
  /** A sentence to append to the error message. */
  advice?: string
  /** Rules for the keys of an object; `*` stands for all of them. */
  keys?: Record<string, Rule>
  /** Turns another form that the option takes into the one that `accepts` knows. */
  normalize?(value: unknown): unknown
}

const rule = (expected: string, accepts: Rule['accepts']): Rule => ({ expected, accepts })
const type = (name: string, expected = `a ${name}`) => rule(expected, (value) => typeof value === name)
const oneOf = (...values: unknown[]) =>
  rule(values.map((value) => inspect(value)).join(' or '), (value) => values.includes(value))
const object = (keys?: Rule['keys']): Rule => ({ expected: 'an object', accepts: isObject, keys })
const either = (...rules: Rule[]): Rule => ({
  expected: rules.map((rule) => rule.expected).join(' or '),
  accepts: (value) => rules.some((rule) => rule.accepts(value)),
  keys: rules.find((rule) => rule.keys)?.keys,
})

const boolean = type('boolean', 'true or false')
const string = type('string')
const callable = type('function')
const array = rule('an array', Array.isArray)
const paths = rule('an array of paths', (value) => Array.isArray(value) && value.every(string.accepts))
const ANYTHING = rule('anything', () => true)
const additionalData = either(string, callable)
const isVueVersion = (value: unknown) => {
  const pattern = typeof value === 'number' ? /^[123]$/ : /^[123]\.\d+\.\d+(?:-[\w.]+)?$/
  return pattern.test(`${value}`)
}
const isAliasEntry = (entry: unknown) =>
  isObject(entry) &&
  (typeof entry.find === 'string' || entry.find instanceof RegExp) &&
  typeof entry.replacement === 'string' &&
  !entry.customResolver
const aliasList = rule(
  'a list of { find, replacement }',
  (value) => Array.isArray(value) && value.every(isAliasEntry),
)
const YEARS = Array.from({ length: 10 }, (_, index) => `es${2015 + index}`)

const RULES: Record<keyof Options, Rule> = {
  sass: object({
    // node-sass took `[bourbon.includePaths]`, a list in a list.
    includePaths: { ...paths, normalize: (value) => (Array.isArray(value) ? value.flat() : value) },
    loadPaths: paths,
    data: string,
    additionalData,
    importer: either(callable, array, object()),
    importers: array,
    indentedSyntax: boolean,
    outputStyle: oneOf('nested', 'expanded', 'compact', 'compressed'),
  }),
  less: object({ paths, additionalData, plugins: array }),
  stylus: object({ paths, additionalData }),
  pug: object(),
  jade: object(),
  coffee: object(),
  postcss: either(array, object({ plugins: either(array, object()), options: object() }), oneOf(false)),
  autoprefixer: either(object(), boolean),
  cssnano: either(object(), boolean),
  htmlMinifier: either(
    object({
      collapseWhitespace: boolean,
      removeComments: boolean,
      conservativeCollapse: boolean,
      preserveLineBreaks: boolean,
    }),
    boolean,
  ),
  babel: either(object(), boolean),
  customCompilers: object({ '*': callable }),
  customBlocks: object({ '*': callable }),
  compilerOptions: object(),
  globalTypeFiles: paths,
  cssModules: object(),
  customElement: either({ expected: 'a regular expression', accepts: (v) => v instanceof RegExp }, boolean),
  vue: { ...rule('1, 2 or 3', isVueVersion), advice: " It may also be an exact version, such as '2.5.22'." },
  production: boolean,
  target: oneOf('browser', 'server'),
  syntax: { ...oneOf('es5', ...YEARS, 'esnext'), expected: "'es5', 'es2015' to 'es2024', or 'esnext'" },
  styleOrder: oneOf('parent-first', 'children-first'),
  hot: boolean,
  sourceMap: boolean,
  extractCSS: boolean,
  assets: either(object({ outDir: string, publicPath: string, inlineLimit: type('number') }), boolean),
  alias: either(object({ '*': string }), aliasList),
  define: object(),
  mode: rule(
    "a name other than 'local'",
    (value) => typeof value === 'string' && !/^(?:local)?$/.test(value),
  ),
  envDir: either(string, oneOf(false)),
  envPrefix: rule('a prefix or a list of them, none empty', (value) =>
    [value].flat().every((prefix) => prefix && string.accepts(prefix)),
  ),
  rollupPlugins: array,
  proxy: ANYTHING,
  cache: either(boolean, string),
  config: either(string, oneOf(false)),
  onWarning: callable,
}

/** Drops unknown keys, checks the values of the others, and makes their paths absolute. */
export function validateOptions(raw: object, source: OptionSource): Options {
  // Browserify's argument parser always adds the key `_`.
  const fromCommandLine = '_' in raw
  const checked: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(raw)) {
    const rule = getOwn<Rule>(RULES, key)
    if (!rule) warnOfTypo(key, source)
    else if (value !== undefined && value !== null) checked[key] = check(key, coerceString(key, value), rule)
  }
  if (checked.proxy !== undefined && checked.proxy !== null) {
    const table = usableProxy(checked.proxy, source)
    if (table) checked.proxy = table
    else delete checked.proxy
  }
  return withAbsolutePaths(checked, source.folder)

  function check(key: string, rawValue: unknown, rule: Rule): unknown {
    const given = fromCommandLine ? parseArgument(rawValue, rule) : rawValue
    const value = rule.normalize ? rule.normalize(given) : given
    if (!rule.accepts(value)) {
      source.fail(
        key,
        `The option "${key}" must be ${rule.expected}, not ${inspect(value, { depth: 0 })}.${rule.advice ?? ''}`,
      )
    }
    // Arrays and objects are copied, so that a comparison notices when the caller mutates the original later.
    if (Array.isArray(value)) return [...value]
    const isCopied = rule.keys || fromCommandLine || (rule !== ANYTHING && isData(value))
    if (!isObject(value) || value instanceof RegExp || !isCopied) return value
    const entries = Object.entries(value).map(([name, item]) => {
      const inner = getOwn(rule.keys, name) ?? rule.keys?.['*'] ?? ANYTHING
      return [name, item === undefined ? item : check(`${key}.${name}`, item, inner)]
    })
    return Object.fromEntries(entries)
  }

  /**
   * Accepts a string for a boolean, a number or a regular expression, as JSON and the command line may need.
   */
  function coerceString(key: string, value: unknown): unknown {
    if (typeof value !== 'string') return value
    if (RULES[key as keyof Options].accepts(false) && /^(true|false)$/.test(value)) return value === 'true'
    if (key === 'vue' && /^[123]$/.test(value)) return Number(value)
    if (key === 'customElement') return attempt(() => new RegExp(value)) ?? value
    return value
  }
}

/** Browserify's command gives `[ a b ]` as `{ _: ['a', 'b'] }`, and booleans as strings. */
function parseArgument(value: unknown, rule: Rule): unknown {
  if (isObject(value) && Array.isArray(value._)) {
    const { _: list, ...named } = value
    return Object.keys(named).length === 0 && rule.accepts(list) ? list : named
  }
  if ((value === 'true' || value === 'false') && rule.accepts(false)) return value === 'true'
  return !rule.accepts(value) && rule.accepts([value]) ? [value] : value
}

function withAbsolutePaths(options: Options, folder: string): Options {
  const { alias, assets, cache, config, envDir } = options
  const absolute = { ...options }
  if (typeof cache === 'string') absolute.cache = resolve(folder, cache)
  if (envDir) absolute.envDir = resolve(folder, envDir)
  if (config) absolute.config = resolve(folder, config)
  absolute.globalTypeFiles &&= absolute.globalTypeFiles.map((path) => resolve(folder, path))
  if (typeof assets === 'object' && assets.outDir) {
    absolute.assets = { ...assets, outDir: resolve(folder, assets.outDir) }
  }
  const resolveAlias = ([name, target]: [string, string]) => [
    name,
    target[0] === '.' ? resolve(folder, target) : target,
  ]
  if (alias && !Array.isArray(alias))
    absolute.alias = Object.fromEntries(Object.entries(alias).map(resolveAlias))
  return absolute
}

/**
 * Vue CLI shares the config file, so unknown keys are normal. Warns only when a key is close to one of ours.
 */
function warnOfTypo(key: string, source: OptionSource): void {
  // One letter turns Browserify's own "node" into "mode".
  const intended = Object.keys(RULES).find(
    (name) =>
      key.length > 2 &&
      name !== 'mode' &&
      isWithinEdits(key.toLowerCase(), name.toLowerCase(), name.length > 7 ? 2 : 1),
  )
  if (intended) source.warn(key, `Unknown option "${key}". Did you mean "${intended}"?`)
}

/** Whether at most `edits` insertions, deletions, replacements or swaps of letters turn `a` into `b`. */
function isWithinEdits(a: string, b: string, edits: number): boolean {
  if (a === b) return true
  if (a[0] === b[0]) return isWithinEdits(a.slice(1), b.slice(1), edits)
  const swapped = a.slice(1, 2) + a.slice(0, 1) + a.slice(2)
  const isCloseAfterEdit = (x: string, y: string) => isWithinEdits(x, y, edits - 1)
  return (
    edits > 0 &&
    (isCloseAfterEdit(a.slice(1), b) ||
      isCloseAfterEdit(a, b.slice(1)) ||
      isCloseAfterEdit(a.slice(1), b.slice(1)) ||
      isCloseAfterEdit(swapped, b))
  )
}

/** Other tools that share the config file have a `proxy` of their own, so a mistake in it must not fail a build. */
function usableProxy(given: unknown, source: OptionSource): Options['proxy'] {
  const { table, mistakes, ignoredKeys } = checkProxy(given)
  if (mistakes.length > 0 && Object.keys(table).length === 0) {
    source.warn('proxy', `${mistakes[0]} The option is ignored.`)
    return undefined
  }
  for (const mistake of mistakes) source.warn('proxy', `${mistake} That entry is ignored.`)
  for (const sentence of ignoredKeys) source.warn('proxy', sentence)
  return table
}
