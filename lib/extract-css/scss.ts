// Combines the SCSS blocks of many components into one file, for the options `merge` and `raw`.
import { basename, dirname, extname } from 'node:path'
import {
  CompileError,
  attempt,
  concat,
  edit,
  getOrCreate,
  isRemote,
  relativePath,
  slice,
  type Code,
} from '../base'
import { cycleReason, type Job } from '../project'
import { resolveSass } from '../compile/languages/sass-loader'
import { OPAQUE, readStylesheet } from '../compile/languages/stylesheet'
import { outlineScss, type LoadRule, type ScssOutline } from './scss-syntax'

const outlines = new WeakMap<Code, ScssOutline | undefined>()

/** Returns undefined on a syntax error, which is left for Sass to report. */
function tryOutline(code: Code): ScssOutline | undefined {
  return getOrCreate(outlines, code, () => attempt(() => outlineScss(code.text)))
}

function resolveLoad(request: string, rule: LoadRule, importer: string, job: Job): string | undefined {
  return request.startsWith('sass:') ? undefined : resolveSass(request, importer, rule.name === 'import', job)
}

/** Whether the Sass modules that a file loads with `@use` may emit CSS. With `isUsed`, the file's own CSS counts too. */
function hasCssInModules(file: string, job: Job, isUsed = false, seen = new Set<string>()): boolean {
  if (seen.has(file)) return false
  const found = extname(file) === '.scss' ? tryOutline(readStylesheet(file, job)) : undefined
  if (!found || (isUsed && found.hasCss)) return true
  seen.add(file)
  const loads = found.rules.filter(({ name }) => name === 'use' || (isUsed && name !== 'charset'))
  return loads.some((rule) =>
    rule.requests.some((request) => {
      const path = rule.isCss ? undefined : resolveLoad(request, rule, file, job)
      return path ? hasCssInModules(path, job, true, seen) : rule.isCss
    }),
  )
}

/**
 * Whether a block would mean the same inside one combined SCSS file. If not, it must be compiled on its own.
 * Reads all that the block loads through the job, so that a watcher follows those files.
 */
export function canStayScss(code: Code, file: string, job: Job, seen = new Set<string>()): boolean {
  if (code.text.replace(OPAQUE, '').includes('v-bind')) return false
  if (seen.size === 0 && code.text.includes('load-css')) return false
  if (seen.size > 0 && extname(file) !== '.scss') return true
  const rules = tryOutline(code)?.rules
  seen.add(file)
  return Boolean(
    rules?.every((rule) => {
      if (rule.name === 'charset') return true
      // A CSS import of a local file must be inlined where it stands, but Sass would move it to the top.
      if (rule.isCss) return rule.requests.every(isRemote)
      return rule.requests.every((request) => {
        if (request.startsWith('sass:')) return true
        const path = resolveLoad(request, rule, file, job)
        return path && (seen.has(path) || canStayScss(readStylesheet(path, job), path, job, seen))
      })
    }),
  )
}

/** Whether a block, or a file that it imports, has a `@use` or `@forward` of a file. */
export function usesModules(code: Code, file: string, job: Job, seen = new Set([file])): boolean {
  return (tryOutline(code)?.rules ?? []).some((rule) =>
    rule.requests.some((request) => {
      const path = rule.isCss || rule.name === 'charset' ? undefined : resolveLoad(request, rule, file, job)
      if (!path || rule.name !== 'import') return Boolean(path)
      return !seen.has(path) && usesModules(readStylesheet(path, job), path, job, seen.add(path))
    }),
  )
}

/** Wraps new text so that errors and source maps point at the rule that it replaces. */
type AtRulePlace = (text: string) => Code

/** Where an import stands in its block. */
type ImportPosition = Pick<LoadRule, 'nested' | 'followsCss'>

/**
 * Joins blocks into SCSS that needs no importer. Imports are written out in place, each file once,
 * and `@use` rules move to the top with paths from `output`.
 */
export class CombinedScss {
  private readonly header = new Map<string, Code>()
  private readonly body: (Code | string)[] = []
  private readonly imported = new Set<string>()
  /** The URL of the module behind each `@use` namespace. */
  private readonly namespaces = new Map<string, string>()

  constructor(
    private readonly output: string,
    private readonly job: Job,
  ) {}

  addText(text: Code | string): void {
    this.body.push(text, '\n')
  }

  addBlock(code: Code, file: string): void {
    const isFile = extname(file) !== '.vue'
    if (isFile && this.imported.has(file)) return
    this.imported.add(file)
    this.addText(this.flatten(code, file, { nested: false, followsCss: false }, [file]))
  }

  toCode(): Code {
    return concat([...[...this.header.values()].flatMap((rule) => [rule, '\n']), ...this.body])
  }

  /** Replaces each `@import` in the code with the imported text. `chain` lists the files being imported. */
  private flatten(code: Code, file: string, outerPosition: ImportPosition, chain: string[]): Code {
    const { rules = [], isTerminated = true } = tryOutline(code) ?? {}
    const renamed = new Map<string, string>()
    const pieces: (Code | string)[] = []
    let done = 0
    for (const rule of rules) {
      if (rule.isCss) continue
      pieces.push(withNamespaces(slice(code, done, rule.start), renamed))
      done = rule.end
      const { origin } = slice(code, rule.start)
      const atRule = (text: string): Code => ({ text, origin: () => origin({ line: 1, column: 0 }) })
      if (rule.name === 'use' || rule.name === 'forward') this.hoist(rule, file, renamed, atRule)
      if (rule.name !== 'import') continue
      for (const [index, request] of rule.requests.entries()) {
        const nested = outerPosition.nested || rule.nested
        const position = { nested, followsCss: outerPosition.followsCss || rule.followsCss || index > 0 }
        const path = resolveLoad(request, rule, file, this.job)
        if (!path) pieces.push(atRule(`@import ${JSON.stringify(request)};`))
        else if (chain.includes(path))
          throw new CompileError(cycleReason(request), this.job.locate(code, rule.start))
        else pieces.push(this.load(path, position, chain, atRule))
      }
    }
    const rest = withNamespaces(slice(code, done), renamed)
    return concat([...pieces, rest, isTerminated || !rest.text.trim() ? '' : '\n;'])
  }

  /** The text for one import. Each file is imported once, except inside a rule, where it styles that rule. */
  private load(path: string, position: ImportPosition, chain: string[], atRule: AtRulePlace): Code | string {
    const { nested, followsCss } = position
    if (!nested && this.imported.has(path)) return ''
    if (!nested) this.imported.add(path)
    const code = readStylesheet(path, this.job)
    const rules = extname(path) === '.scss' ? tryOutline(code)?.rules : undefined
    // A file stays an `@import` if it calls `load-css`, whose paths are relative to the file,
    // or if hoisting its `@use` rules would move their CSS ahead of earlier rules.
    const mustStayWhole = () =>
      code.text.includes('load-css') || (followsCss && hasCssInModules(path, this.job))
    if (rules && !rules.some(({ name }) => name === 'forward') && !mustStayWhole()) {
      return concat([this.flatten(code, path, position, [...chain, path]), '\n'])
    }
    // With its extension, a CSS file would be left for the browser to import.
    return atRule(`@import ${this.urlOf(path.replace(/\.css$/, ''))};`)
  }

  /** Moves a `@use` or `@forward` to the header. A namespace that is taken gets a number, noted in `renamed`. */
  private hoist(rule: LoadRule, file: string, renamed: Map<string, string>, atRule: AtRulePlace): void {
    const [request] = rule.requests
    const path = resolveLoad(request, rule, file, this.job)
    const url = path ? this.urlOf(path) : JSON.stringify(request)
    let text = `@forward ${url} ${rule.tail};`
    if (rule.name === 'use') {
      const [, alias, configuration] = /^(?:as\s+(\*|[\w-]+))?\s*([^]*)/.exec(rule.tail) as string[]
      const wanted = alias ?? basename(request.replace(/^\w+:/, '')).replace(/^[_~]|\..*$/g, '')
      let namespace = wanted
      for (let n = 2; wanted !== '*' && getOrCreate(this.namespaces, namespace, () => url) !== url; n++) {
        namespace = `${wanted}-${n}`
      }
      if (namespace !== wanted) renamed.set(wanted, namespace)
      const plain = `@use ${url} as ${namespace}`
      const settings = withNamespaces(atRule(configuration), renamed).text
      if (!settings && [...this.header.keys()].some((known) => known.startsWith(`${plain} with`))) return
      text = `${plain}${settings && ` ${settings}`};`
    }
    if (!this.header.has(text)) this.header.set(text, atRule(text))
  }

  private urlOf(path: string): string {
    const relative = relativePath(dirname(this.output), path)
    return JSON.stringify(relative.replace(/[%#?\\:]/g, encodeURIComponent))
  }
}

// `ns.$variable`, `ns.function(` or `@include ns.mixin`. Strings are searched too, for their interpolation.
const NAMESPACE_OF_MEMBER = /(?<=@include\s+)[\w-]+(?=\.)|(?<![\w$.%#-])-?[a-z_][\w-]*(?=\.(?:\$|[\w-]+\())/gi

function withNamespaces(code: Code, renamed: Map<string, string>): Code {
  if (renamed.size === 0) return code
  const edits = [...code.text.matchAll(NAMESPACE_OF_MEMBER)].flatMap(({ 0: match, index }) => {
    const name = match.replace(/^-/, '')
    const end = index + match.length
    return renamed.has(name) ? { start: end - name.length, end, text: renamed.get(name)! } : []
  })
  return edit(code, edits)
}
