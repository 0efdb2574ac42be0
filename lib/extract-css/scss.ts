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
import { outline, type LoadRule, type ScssOutline } from './scss-syntax'

const outlines = new WeakMap<Code, ScssOutline | undefined>()

/** Gives nothing for a mistake: Sass will say what is wrong, better than this parser can. */
function tryOutline(code: Code): ScssOutline | undefined {
  return getOrCreate(outlines, code, () => attempt(() => outline(code.text)))
}

function resolveLoad(request: string, rule: LoadRule, importer: string, job: Job): string | undefined {
  return request.startsWith('sass:') ? undefined : resolveSass(request, importer, rule.name === 'import', job)
}

/** Whether the modules that a file uses may give CSS. `isUsed` counts the file's own too. */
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

/** Whether a block means the same inside one combined SCSS file. Also reports all that it loads to the watcher. */
export function canStayScss(code: Code, file: string, job: Job, seen = new Set<string>()): boolean {
  if (code.text.replace(OPAQUE, '').includes('v-bind')) return false
  if (seen.size === 0 && code.text.includes('load-css')) return false
  if (seen.size > 0 && extname(file) !== '.scss') return true
  const rules = tryOutline(code)?.rules
  seen.add(file)
  return Boolean(
    rules?.every((rule) => {
      if (rule.name === 'charset') return true
      // A local one has to be inlined where it stands, and Sass would move it to the top.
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

/** Gives new text the place of the rule that it replaces. */
type InPlace = (text: string) => Code

/** Where an import stands in its block. */
type Setting = Pick<LoadRule, 'nested' | 'followsCss'>

/**
 * Joins blocks into SCSS that needs no importer. Imports are written out in place, each file once,
 * and `@use` rules move to the top with paths from `output`.
 */
export class ScssUnit {
  private readonly header = new Map<string, Code>()
  private readonly body: (Code | string)[] = []
  private readonly imported = new Set<string>()
  /** The module that each namespace of the unit stands for. */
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

  private flatten(code: Code, file: string, around: Setting, chain: string[]): Code {
    const { rules = [], isTerminated = true } = tryOutline(code) ?? {}
    const renamed = new Map<string, string>()
    const pieces: (Code | string)[] = []
    let done = 0
    for (const rule of rules) {
      if (rule.isCss) continue
      pieces.push(withNamespaces(slice(code, done, rule.start), renamed))
      done = rule.end
      const { origin } = slice(code, rule.start)
      const inPlace = (text: string): Code => ({ text, origin: () => origin({ line: 1, column: 0 }) })
      if (rule.name === 'use' || rule.name === 'forward') this.hoist(rule, file, renamed, inPlace)
      if (rule.name !== 'import') continue
      for (const [index, request] of rule.requests.entries()) {
        const nested = around.nested || rule.nested
        const setting = { nested, followsCss: around.followsCss || rule.followsCss || index > 0 }
        const path = resolveLoad(request, rule, file, this.job)
        if (!path) pieces.push(inPlace(`@import ${JSON.stringify(request)};`))
        else if (chain.includes(path))
          throw new CompileError(cycleReason(request), this.job.locate(code, rule.start))
        else pieces.push(this.load(path, setting, chain, inPlace))
      }
    }
    const rest = withNamespaces(slice(code, done), renamed)
    return concat([...pieces, rest, isTerminated || !rest.text.trim() ? '' : '\n;'])
  }

  /** An import inside a rule is there for its effect on that rule, so it neither is skipped nor counts. */
  private load(path: string, setting: Setting, chain: string[], inPlace: InPlace): Code | string {
    const { nested, followsCss } = setting
    if (!nested && this.imported.has(path)) return ''
    if (!nested) this.imported.add(path)
    const code = readStylesheet(path, this.job)
    const rules = extname(path) === '.scss' ? tryOutline(code)?.rules : undefined
    // Moving its `@use` rules to the top would move their CSS.
    // And `load-css` takes paths from the file that it stands in.
    const mustStayWhole = () =>
      code.text.includes('load-css') || (followsCss && hasCssInModules(path, this.job))
    if (rules && !rules.some(({ name }) => name === 'forward') && !mustStayWhole()) {
      return concat([this.flatten(code, path, setting, [...chain, path]), '\n'])
    }
    // With its extension, a CSS file would be left for the browser to import.
    return inPlace(`@import ${this.urlOf(path.replace(/\.css$/, ''))};`)
  }

  private hoist(rule: LoadRule, file: string, renamed: Map<string, string>, inPlace: InPlace): void {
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
      const settings = withNamespaces(inPlace(configuration), renamed).text
      if (!settings && [...this.header.keys()].some((known) => known.startsWith(`${plain} with`))) return
      text = `${plain}${settings && ` ${settings}`};`
    }
    if (!this.header.has(text)) this.header.set(text, inPlace(text))
  }

  private urlOf(path: string): string {
    const relative = relativePath(dirname(this.output), path)
    return JSON.stringify(relative.replace(/[%#?\\:]/g, encodeURIComponent))
  }
}

// `ns.$variable`, `ns.function(` or `@include ns.mixin`. Strings are searched too, for their interpolation.
const MEMBER = /(?<=@include\s+)[\w-]+(?=\.)|(?<![\w$.%#-])-?[a-z_][\w-]*(?=\.(?:\$|[\w-]+\())/gi

function withNamespaces(code: Code, renamed: Map<string, string>): Code {
  if (renamed.size === 0) return code
  const edits = [...code.text.matchAll(MEMBER)].flatMap(({ 0: match, index }) => {
    const name = match.replace(/^-/, '')
    const end = index + match.length
    return renamed.has(name) ? { start: end - name.length, end, text: renamed.get(name)! } : []
  })
  return edit(code, edits)
}
