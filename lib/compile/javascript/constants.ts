import type { Node } from 'oxc-parser'
import { CompileError, assertShallowConstant, freeReferences, generated, parseScript, walk } from '../../base'
import { attempt, getOrCreate, isInNodeModules, literal, once, unusedName } from '../../base/util'
import { stringValue, type Edit, type Script } from '../../base'
import type { Job } from '../../project'
import { vueFor } from '../vue'

type Table = Map<string, string>

export function importMetaEnv(job: Job): Record<string, unknown> {
  const { production, target, mode } = job.settings
  const builtIn = { MODE: mode, DEV: !production, PROD: production, SSR: target === 'server' }
  return { BASE_URL: '/', ...job.output.steps.env?.(job), ...builtIn }
}

/** All constants that are valid, for a tool that replaces them itself. */
export function constantsOf(job: Job): Record<string, string> {
  const table = importMeta(new Map(Object.entries(job.output.steps.constants?.(job) ?? {})), job)
  return Object.fromEntries([...table].filter(([, code]) => isExpression(code)))
}

/** Only a script that mentions `import.meta` comes to depend on what goes into it. */
function importMeta(given: Table, job: Job): Table {
  const { target } = job.settings
  const env = Object.entries(importMetaEnv(job))
  const table = new Map([...env.map(([key, value]) => [`${ENV}.${key}`, literal(value)] as const), ...given])
  const fields = [...table].flatMap(([key, value]) =>
    key.startsWith(`${ENV}.`) ? `${literal(key.slice(ENV.length + 1))}: ${value}\n` : [],
  )
  const url = target === 'server' ? 'require("url").pathToFileURL(__filename).href' : PAGE_URL
  const orElse = (key: string, code: string): string => getOrCreate(table, key, () => code)
  orElse(
    'import.meta.hot',
    job.settings.hot ? `typeof ${META_HOT} == "function" ? ${META_HOT}() : void 0` : 'void 0',
  )
  orElse('import.meta', `{ env: ${orElse(ENV, `{ ${fields} }`)}, url: ${orElse('import.meta.url', url)} }`)
  return table
}

/** A function that `plugins/hot` adds to a module. The script itself may have another use for the name `module`. */
export const META_HOT = '__vueifyMetaHot'
const ENV = 'import.meta.env'
const PAGE_URL =
  'typeof document !== "undefined" ? document.baseURI : typeof location !== "undefined" ? location.href : void 0'

/** The compiler is made anew for each build, and has the only constants that differ within one. */
const tables = new WeakMap<object, Table>()

/** However a constant is spelt, this is in the text. */
export const lastNameOf = (key: string): string => /[^. ]*$/.exec(key)![0]

function givenConstants(job: Job): Table {
  const { constants } = job.output.steps
  return constants
    ? getOrCreate(tables, vueFor(job), () => new Map(Object.entries(constants(job))))
    : new Map()
}

/** Those that a text may mention, apart from `import.meta`. */
export function constantsIn(text: string, job: Job): [key: string, code: string][] {
  return [...givenConstants(job)].filter(
    ([key]) => !key.startsWith('import.meta') && text.includes(lastNameOf(key)),
  )
}

/** The constants that a script may use. */
function tableFor(script: Script, job: Job): Table {
  const { text } = script.code
  const { importMetas, staticExports } = parseScript(script, job.file).module
  const table =
    importMetas.length > 0 ? importMeta(new Map(givenConstants(job)), job) : new Map(constantsIn(text, job))
  if (job.output.format === 'linked' && text.includes('module.hot')) table.set('module.hot', 'void 0')
  // Code that suits any module system must not take an ES module for CommonJS.
  if (
    staticExports.length > 0 &&
    /typeof[\s(]*(?:module|exports|\/)/.test(text) &&
    !text.includes('module.hot')
  )
    for (const name of ['module', 'exports']) table.set(`typeof ${name}`, '"undefined"')
  return table
}

export interface Constants {
  /** Put a new variable in the place of each use. */
  edits: Edit[]
  /** The code for each of those variables. swc puts it in, and knows where it needs brackets. */
  values: Record<string, string>
}

export function findConstants(script: Script, job: Job): Constants {
  const found: Constants = { edits: [], values: {} }
  const table = job.output.format === 'esm' ? new Map<string, string>() : tableFor(script, job)
  if (table.size === 0) return found
  const { program } = parseScript(script, job.file)
  const prefix = unusedName('_constant', script.code.text)
  const globals = once(() => new Map(freeReferences(program).map((use) => [use.start, use])))
  const written = new Set<unknown>()

  const isGlobal = (root: Node) => root.type === 'MetaProperty' || globals().has(root.start)
  const variableFor = (key: string, node: Node): string => {
    const name = `${prefix}${Object.keys(found.values).length}`
    // The keys inside `import.meta.env` are checked first, so that the error names the right one.
    for (const [other, code] of table)
      if (other.startsWith(`${key}.`) && key.startsWith('import.meta')) check(other, code, node)
    found.values[name] = check(key, table.get(key)!, node)
    return name
  }
  const check = (key: string, code: string, node: Node): string => {
    assertShallowConstant(key, code, job.file)
    // A date is valid code too: a subtraction.
    if (isExpression(code) && !/^\d+-\d+-\d+$/.test(code)) return `(${code}\n)`
    const reason = `The value of "${key}" in the option "define" is code, and \`${code}\` is not valid.`
    const advice = `For a string, add quotes: '${literal(code)}'`
    throw new CompileError(`${reason} ${advice}`, job.locate(script.code, node.start))
  }

  walk(program, true, (node) => {
    for (const target of targetsOf(node)) written.add(target)
    const { start, end } = node
    if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern' && node.init) {
      // `const { NODE_ENV } = process.env`
      const from = accessOf(node.init)
      const names = node.id.properties.map(
        (item) => item.type === 'Property' && nameOf(item.key, item.computed),
      )
      const known =
        from && !table.has(from.path) ? names.filter((name) => table.has(`${from.path}.${name}`)) : []
      if (known.length === 0 || !isGlobal(from!.root)) return true
      const fields = known.map((name) => `${literal(name)}: ${variableFor(`${from!.path}.${name}`, node)}`)
      const rest = known.length < names.length ? `...${from!.path}, ` : ''
      found.edits.push({ start: node.init.start, end: node.init.end, text: `{ ${rest}${fields} }` })
      written.add(node.init)
    }
    const access = written.has(node) ? undefined : accessOf(node)
    if (access && isUnknownVariable(access.path, table, job)) {
      if (job.output.steps.env && !isInNodeModules(job.file))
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

function isUnknownVariable(path: string, table: Table, { settings }: Job): boolean {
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
const checked = new Map<string, boolean>()

/** In both kinds of bracket, so that it cannot close one and open another. */
function isExpression(code: string): boolean {
  const parses = (text: string) => attempt(() => parseScript({ code: generated(text), lang: 'js' }, ''))
  return getOrCreate(
    checked,
    code,
    () => PLAIN_VALUE.test(code) || [`(${code}\n)`, `[${code}\n]`].every(parses),
  )
}

/** The dotted name of what an expression reads, such as `process.env.NODE_ENV`, and the variable at its root. */
export function accessOf(node: Node, depth = 0): { path: string; root: Node } | undefined {
  if (node.type === 'Identifier') return { path: node.name, root: node }
  if (node.type === 'MetaProperty') return { path: `${node.meta.name}.${node.property.name}`, root: node }
  if (depth > 12) return undefined
  if (depth > 0 && /^(?:Chain|TS(?:As|NonNull|Satisfies))Expression$/.test(node.type))
    return accessOf((node as { expression: Node }).expression, depth + 1)
  const isTypeof = node.type === 'UnaryExpression' && node.operator === 'typeof'
  const name = node.type === 'MemberExpression' && nameOf(node.property, node.computed)
  const inner = isTypeof ? accessOf(node.argument, depth + 1) : name && accessOf(node.object, depth + 1)
  if (!inner) return undefined
  const path = isTypeof ? `typeof ${inner.path}` : `${inner.path}.${name}`
  return { ...inner, path: path.replace(/^(?:globalThis|global)\.(?=process\.env\.)/, '') }
}

export function nameOf(key: Node, computed: boolean): string | undefined {
  return !computed && key.type === 'Identifier' ? key.name : stringValue(key)
}

/** What a node writes to, where a constant cannot stand. */
function targetsOf(node: Node): unknown[] {
  if (/^(?:Assignment\w+|For(?:In|Of)Statement)$/.test(node.type)) return [(node as { left: Node }).left]
  if (node.type === 'ArrayPattern') return node.elements
  if (node.type === 'ObjectPattern') return node.properties.map((item) => 'value' in item && item.value)
  const isDelete = node.type === 'UnaryExpression' && node.operator === 'delete'
  return isDelete || node.type === 'UpdateExpression' || node.type === 'RestElement' ? [node.argument] : []
}
