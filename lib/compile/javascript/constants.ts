// Compile-time constants: `import.meta`, `process.env.NODE_ENV`, Vue's feature flags and the `define` option.
import type { Node, ObjectPattern } from 'oxc-parser'
import {
  CompileError,
  assertShallowConstant,
  attempt,
  freeReferences,
  generatedCode,
  getOrCreate,
  isInNodeModules,
  literal,
  once,
  parseScript,
  stringValue,
  unusedName,
  walk,
} from '../../base'
import type { Edit, Script } from '../../base'
import type { Job } from '../../project'
import { vueFor } from '../vue'

/** The code that replaces each constant, by its dotted name. */
type ConstantTable = Map<string, string>

export function importMetaEnv(job: Job): Record<string, unknown> {
  const { production, target, mode } = job.settings
  const builtIn = { MODE: mode, DEV: !production, PROD: production, SSR: target === 'server' }
  return { BASE_URL: '/', ...job.output.steps.env?.(job), ...builtIn }
}

/** All constants that are valid, for a tool that replaces them itself. */
export function constantsOf(job: Job): Record<string, string> {
  const table = withImportMeta(new Map(Object.entries(job.output.steps.constants?.(job) ?? {})), job)
  return Object.fromEntries([...table].filter(([, code]) => isExpression(code)))
}

/**
 * Adds `import.meta` and its fields.
 * Reading the environment makes the job depend on it, so call this only if needed.
 */
function withImportMeta(constants: ConstantTable, job: Job): ConstantTable {
  const { target, hot } = job.settings
  const env = Object.entries(importMetaEnv(job))
  const table = new Map([
    ...env.map(([key, value]) => [`${ENV}.${key}`, literal(value)] as const),
    ...constants,
  ])
  const fields = [...table].flatMap(([key, value]) =>
    key.startsWith(`${ENV}.`) ? `${literal(key.slice(ENV.length + 1))}: ${value}\n` : [],
  )
  const url = target === 'server' ? 'require("url").pathToFileURL(__filename).href' : PAGE_URL
  const setDefault = (key: string, code: string): string => getOrCreate(table, key, () => code)
  setDefault('import.meta.hot', hot ? `typeof ${META_HOT} == "function" ? ${META_HOT}() : void 0` : 'void 0')
  const envCode = setDefault(ENV, `{ ${fields} }`)
  const urlCode = setDefault('import.meta.url', url)
  setDefault('import.meta', `{ env: ${envCode}, url: ${urlCode} }`)
  return table
}

/**
 * The function that gives `import.meta.hot`. Not `module.hot`, since the script may declare its own `module`.
 */
export const META_HOT = '__vueifyMetaHot'
const ENV = 'import.meta.env'
const PAGE_URL =
  'typeof document !== "undefined" ? document.baseURI : typeof location !== "undefined" ? location.href : void 0'

/**
 * Keyed by Vue's compiler: each build creates its own,
 * and within a build only Vue's feature flags can differ.
 */
const tableByCompiler = new WeakMap<object, ConstantTable>()

/**
 * `NODE_ENV` for `process.env.NODE_ENV`. Any code that uses the constant has this text, however it is spelt.
 */
export const lastNameOf = (key: string): string => /[^. ]*$/.exec(key)![0]

function callerConstants(job: Job): ConstantTable {
  const { constants } = job.output.steps
  return constants
    ? getOrCreate(tableByCompiler, vueFor(job), () => new Map(Object.entries(constants(job))))
    : new Map()
}

/** The constants that `text` may use, apart from `import.meta`. */
export function constantsIn(text: string, job: Job): [key: string, code: string][] {
  return [...callerConstants(job)].filter(
    ([key]) => !key.startsWith('import.meta') && text.includes(lastNameOf(key)),
  )
}

/** The constants that a script may use. */
function tableFor(script: Script, job: Job): ConstantTable {
  const { text } = script.code
  const { importMetas, staticExports } = parseScript(script, job.file).module
  const table =
    importMetas.length > 0
      ? withImportMeta(new Map(callerConstants(job)), job)
      : new Map(constantsIn(text, job))
  if (job.output.format === 'linked' && text.includes('module.hot')) table.set('module.hot', 'void 0')
  // UMD-style tests of `typeof module` or `typeof exports` must not take an ES module for CommonJS.
  const mayTestForCommonJs = /typeof[\s(]*(?:module|exports|\/)/.test(text) && !text.includes('module.hot')
  if (staticExports.length > 0 && mayTestForCommonJs)
    for (const name of ['module', 'exports']) table.set(`typeof ${name}`, '"undefined"')
  return table
}

interface ConstantUses {
  /** Replace each use with a placeholder variable. */
  edits: Edit[]
  /** The code for each placeholder. swc or oxc substitutes it, and adds brackets where they are needed. */
  values: Record<string, string>
}

/**
 * Finds the constants that a script reads.
 * The format `esm` has none, since its `import.meta` is the real one.
 */
export function findConstants(script: Script, job: Job): ConstantUses {
  const found: ConstantUses = { edits: [], values: {} }
  const table = job.output.format === 'esm' ? new Map<string, string>() : tableFor(script, job)
  if (table.size === 0) return found
  const { program } = parseScript(script, job.file)
  const prefix = unusedName('_constant', script.code.text)
  const globals = once(() => new Map(freeReferences(program).map((use) => [use.start, use])))
  /** Nodes that must not be replaced: assignment targets, and what an edit already covers. */
  const skipped = new Set<unknown>()

  const isGlobal = (root: Node) => root.type === 'MetaProperty' || globals().has(root.start)
  const variables = new Map<string, string>()
  const variableFor = (key: string, node: Node): string =>
    getOrCreate(variables, key, () => {
      const name = `${prefix}${variables.size}`
      // The keys inside `import.meta.env` are checked first, so that the error names the right one.
      if (key === ENV || key === 'import.meta')
        for (const [other, code] of table) if (other.startsWith(`${key}.`)) validated(other, code, node)
      found.values[name] = validated(key, table.get(key)!, node)
      return name
    })
  const validated = (key: string, code: string, node: Node): string => {
    assertShallowConstant(key, code, job.file)
    // An unquoted date, such as 2024-10-31, is a valid subtraction but surely a mistake.
    if (isExpression(code) && !/^\d+-\d+-\d+$/.test(code)) return `(${code}\n)`
    const reason = `The value of "${key}" in the option "define" is code, and \`${code}\` is not valid.`
    const advice = `For a string, add quotes: '${literal(code)}'`
    throw new CompileError(`${reason} ${advice}`, job.locate(script.code, node.start))
  }

  /** Rewrites `const { NODE_ENV } = process.env`, with an object literal of the constants that it takes. */
  const replaceDestructured = (pattern: ObjectPattern, init: Node, declarator: Node): void => {
    const from = accessOf(init)
    if (!from || table.has(from.path)) return
    const names = pattern.properties.map(
      (item) => item.type === 'Property' && propertyNameOf(item.key, item.computed),
    )
    const known = names.filter((name) => table.has(`${from.path}.${name}`))
    if (known.length === 0 || !isGlobal(from.root)) return
    const fields = known.map((name) => `${literal(name)}: ${variableFor(`${from.path}.${name}`, declarator)}`)
    const rest = known.length < names.length ? `...${from.path}, ` : ''
    found.edits.push({ start: init.start, end: init.end, text: `{ ${rest}${fields} }` })
    skipped.add(init)
  }

  walk(program, true, (node) => {
    for (const target of targetsOf(node)) skipped.add(target)
    const { start, end } = node
    if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern' && node.init)
      replaceDestructured(node.id, node.init, node)
    const access = skipped.has(node) ? undefined : accessOf(node)
    if (access && isUnknownVariable(access.path, table, job)) {
      if (job.output.readsEnvFiles && !isInNodeModules(job.file))
        job.warn(
          `${access.path} is undefined: ${whyUndefined(access.path, job)}`,
          job.locate(script.code, start),
        )
      table.set(access.path, 'void 0')
    }
    if (!access || !table.has(access.path) || !isGlobal(access.root)) return true
    const key = node.type === 'Identifier' && globals().get(start)!.isShorthand ? `${node.name}:` : ''
    found.edits.push({ start, end, text: ` ${key}${variableFor(access.path, node)}` })
    return false
  })
  // The key and the value of a shorthand are two nodes in one place.
  return { ...found, edits: [...new Map(found.edits.map((edit) => [edit.start, edit])).values()] }
}

/** Whether `path` is an `import.meta.env.NAME` that nothing defines. */
function isUnknownVariable(path: string, table: ConstantTable, { settings }: Job): boolean {
  const name = /^import\.meta\.env\.([^.]+)$/.exec(path)?.[1]
  return Boolean(name && !table.has(path) && !(name in Object.prototype) && !(ENV in (settings.define ?? {})))
}

function whyUndefined(path: string, { settings }: Job): string {
  const prefixes = [settings.envPrefix ?? 'VITE_'].flat()
  return prefixes.some((prefix) => path.startsWith(`${ENV}.${prefix}`))
    ? 'it is not in a .env file, the environment or the option "define".'
    : `only variables that start with ${prefixes.join(' or ')} reach the bundle.`
}

const PLAIN_VALUE = /^(?:true|false|void 0|"[\w /]*")$/
const validityByCode = new Map<string, boolean>()

/** Whether code is one expression. Parsing it in both kinds of brackets rejects text such as `a) + (b`. */
function isExpression(code: string): boolean {
  const parses = (text: string) => attempt(() => parseScript({ code: generatedCode(text), lang: 'js' }, ''))
  return getOrCreate(
    validityByCode,
    code,
    () => PLAIN_VALUE.test(code) || [`(${code}\n)`, `[${code}\n]`].every(parses),
  )
}

/** `a?.b`, `a as T`, `a!` and `a satisfies T` read the same thing as the expression inside. */
const TRANSPARENT_WRAPPER = /^(?:Chain|TS(?:As|NonNull|Satisfies))Expression$/
/** `globalThis.process.env.A` means `process.env.A`. */
const GLOBAL_BEFORE_PROCESS_ENV = /^(?:globalThis|global)\.(?=process\.env\.)/
/** A longer chain of properties is not followed, which bounds the recursion. */
const MAX_ACCESS_DEPTH = 12

/**
 * The dotted name that an expression reads,
 * such as `process.env.NODE_ENV` or `typeof window`, and its first node.
 */
export function accessOf(node: Node, depth = 0): { path: string; root: Node } | undefined {
  if (node.type === 'Identifier') return { path: node.name, root: node }
  if (node.type === 'MetaProperty') return { path: `${node.meta.name}.${node.property.name}`, root: node }
  if (depth > MAX_ACCESS_DEPTH) return undefined
  if (depth > 0 && TRANSPARENT_WRAPPER.test(node.type))
    return accessOf((node as { expression: Node }).expression, depth + 1)
  if (node.type === 'UnaryExpression' && node.operator === 'typeof') {
    const operand = accessOf(node.argument, depth + 1)
    return operand && { ...operand, path: `typeof ${operand.path}` }
  }
  if (node.type !== 'MemberExpression') return undefined
  const name = propertyNameOf(node.property, node.computed)
  const object = name ? accessOf(node.object, depth + 1) : undefined
  return object && { ...object, path: `${object.path}.${name}`.replace(GLOBAL_BEFORE_PROCESS_ENV, '') }
}

/** The name of a property, as in `a.name` or `a['name']`. Undefined if it is not constant. */
export function propertyNameOf(key: Node, computed: boolean): string | undefined {
  return !computed && key.type === 'Identifier' ? key.name : stringValue(key)
}

/** The children that a node assigns to or deletes. */
function targetsOf(node: Node): unknown[] {
  if (/^(?:Assignment\w+|For(?:In|Of)Statement)$/.test(node.type)) return [(node as { left: Node }).left]
  if (node.type === 'ArrayPattern') return node.elements
  if (node.type === 'ObjectPattern') return node.properties.map((item) => 'value' in item && item.value)
  const isDelete = node.type === 'UnaryExpression' && node.operator === 'delete'
  return isDelete || node.type === 'UpdateExpression' || node.type === 'RestElement' ? [node.argument] : []
}
