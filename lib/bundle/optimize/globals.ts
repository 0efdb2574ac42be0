// Node's globals in a dependency's ES module, which Browserify never sees.
import { dirname } from 'node:path'
import { freeReferences, literal, parseScript, relativePath, type Edit, type Script } from '../../base'
import type { Job } from '../../build'
import { accessOf, constantsOf } from '../../compile/javascript/constants'

/** Code for the value of each global, in the shape of Browserify's `insertGlobalVars`. */
export type Shims = Record<string, ((file: string, basedir: string) => string | undefined) | undefined>

const SHIMS: Shims = {
  process: () => 'require("_process")',
  Buffer: () => 'require("buffer").Buffer',
  setImmediate: () => 'require("timers").setImmediate',
  clearImmediate: () => 'require("timers").clearImmediate',
  __filename: (file, basedir) => literal(`/${relativePath(basedir, file)}`),
  __dirname: (file, basedir) => literal(`/${relativePath(basedir, dirname(file))}`),
}

export const WITHOUT_SHIMS = { 'process.env': '{}', global: 'globalThis' }

export const MENTIONS_GLOBAL = new RegExp(`\\b(?:${Object.keys(SHIMS).join('|')})\\b`)

/** Spares large files a parse: `process.env` is a constant, and the global is not called, quoted or in prose. */
const NOT_THE_GLOBAL = /\bprocess(?:\.env\b|[(`'"]| (?!in(?:stanceof)?\b)[a-z])/g

/** Most mentions are in comments, and tokens cost far less than a tree. */
function hasWord(text: string, words: string[]): boolean {
  const tokens = require('js-tokens') as (text: string) => Iterable<{ value: string }>
  for (const { value } of tokens(text)) if (words.includes(value)) return true
  return false
}

/** Declares the globals that a module uses. One that it tests with `typeof` it can do without, as under Vite. */
export function declareGlobals(script: Script, given: Shims, job: Job): Edit[] {
  const { text } = script.code
  const rest = text.replace(NOT_THE_GLOBAL, '')
  const names = Object.keys(SHIMS).filter(
    (name) =>
      new RegExp(`\\b${name}\\b`).test(rest) && !new RegExp(`\\btypeof[\\s(]+${name}\\b(?!\\.)`).test(text),
  )
  if (names.length === 0 || !hasWord(text, names)) return []
  const constants = { ...WITHOUT_SHIMS, ...constantsOf(job) }
  const replaced = new Set<number>()
  const uses = freeReferences(parseScript(script, job.file).program, (node) => {
    const access = accessOf(node)
    if (access && Object.hasOwn(constants, access.path)) replaced.add(access.root.start)
  })
  const start = /^\uFEFF?(?:#!.*\r?\n)?/.exec(text)![0].length
  const edits: Edit[] = []
  for (const name of names) {
    const places = uses.filter((use) => use.name === name && !replaced.has(use.start))
    const value = places.length > 0 && { ...SHIMS, ...given }[name]?.(job.file, job.build.basedir)
    if (!value) continue
    // Under its own name it would hide the constants. It is pure, so that the shim goes if its uses do.
    const variable = `__vueify_${name}`
    edits.unshift({ start, end: start, text: `var ${variable} = /* @__PURE__ */ (() => (${value}))();` })
    for (const use of places)
      edits.push({ ...use, text: use.isShorthand ? `${name}: ${variable}` : variable })
  }
  return edits
}
