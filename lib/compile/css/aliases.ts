// Rewrites aliases in at-rules to relative paths. Tailwind and postcss-import resolve files themselves,
// and a plugin instance that the user has already created cannot be given our resolver.
import { dirname, isAbsolute, join, resolve } from 'node:path'
import postcss, { Input, type AtRule, type ChildNode, type Container, type Plugin, type Root } from 'postcss'
import valueParser from 'postcss-value-parser'
import {
  CompileError,
  attempt,
  eachUrl,
  isInNodeModules,
  isRemote,
  getOwn,
  relativeRequest,
  codeOfFile,
} from '../../base'
import {
  applyAliases,
  replacementsOf,
  cycleReason,
  fileFromRoot,
  watchMissing,
  type Job,
} from '../../project'
import type { Sheet } from './sheet'
import { trim } from './white-space'

const RESOLVE_RULES = {
  stylesheet: { conditionNames: ['style'], mainFields: ['style'], extensions: ['.css'] },
  module: { conditionNames: ['node', 'import', 'require'], extensions: ['.js', '.json', '.ts'] },
}

/** A path in an at-rule. Changing `node.value` and calling `save` changes the rule. */
interface PathReference {
  kind: keyof typeof RESOLVE_RULES | 'glob'
  rule: AtRule
  node: valueParser.Node
  save(): void
}

const KIND_BY_AT_RULE: Record<string, PathReference['kind']> = {
  import: 'stylesheet',
  reference: 'stylesheet',
  plugin: 'module',
  config: 'module',
  source: 'glob',
  tailwind: 'glob',
}

function referencesIn(container: Container): PathReference[] {
  const references: PathReference[] = []
  container.walkAtRules((rule) => {
    const kind = getOwn(KIND_BY_AT_RULE, rule.name)
    if (!kind) return
    const params = valueParser(rule.params)
    const save = () => {
      rule.params = params.toString()
    }
    for (const part of params.nodes) {
      const call = part.type === 'function' ? part.value : undefined
      const node = part.type === 'function' ? part.nodes.at(0) : part
      const isPath = call === 'url' || (node?.type === 'string' && (!call || call === 'source'))
      if (node && isPath && !isRemote(node.value))
        references.push({ kind: call === 'source' ? 'glob' : kind, rule, node, save })
    }
  })
  return references
}

/** Turns aliases into paths, ahead of a plugin that resolves imports itself. */
export class AliasRewriter {
  private readonly folder: string
  private readonly unresolved: [request: string, importer: string][] = []

  constructor(
    private readonly sheet: Sheet,
    private readonly job: Job,
  ) {
    this.folder = dirname(sheet.file)
  }

  /**
   * Whether an alias is used in a file that the sheet imports, directly or not.
   * Rewriting the sheet misses those.
   */
  hasNestedAlias(): boolean {
    const { file, inputs } = this.sheet
    return referencesInText(inputs.get(file)!.text).some((reference) => this.leadsToAlias(reference, file))
  }

  /**
   * With `inlinesImports`, each imported file that uses an alias is inlined,
   * the way Tailwind would inline it.
   */
  plugin(inlinesImports: boolean): Plugin {
    const Once = (root: Root): void => {
      const before = root.toString()
      this.rewrite(root, [], inlinesImports, root.source)
      const after = root.toString()
      // Tailwind caches by the input text, so that text must change when an alias gets another target.
      if (after !== before)
        root.source = { ...root.source!, input: new Input(after, { from: this.sheet.file, map: false }) }
    }
    return { postcssPlugin: 'vueify-next-aliases', Once }
  }

  /** Watches for the aliased files that were not found. Call it when the user's plugin fails. */
  watchUnresolved(): void {
    for (const [request, importer] of this.unresolved) watchMissing(request, importer, this.job)
  }

  /**
   * `chain` lists the files being inlined, to detect cycles.
   * `entry` is the source of the sheet's own `@import`.
   */
  private rewrite(root: Root, chain: string[], inlinesImports: boolean, entry: Root['source']): void {
    // Backwards, so that the `source()` of an `@import` is rewritten before the rule is replaced.
    const references = referencesIn(root).map((reference) => ({ reference, from: reference.rule.source }))
    for (const { reference, from } of references.reverse()) {
      const { rule, node, kind } = reference
      const importer = from?.input.file ?? this.sheet.file
      const isInSheet = importer === this.sheet.file
      const source = isInSheet ? from : entry
      if (inlinesImports && this.leadsToAlias(reference, importer)) {
        const file = this.importedFile(reference, importer)!
        if (chain.includes(file)) throw new CompileError(cycleReason(node.value), this.sheet.locate(rule))
        const content = this.loadForInlining(file, source)
        this.rewrite(content, [...chain, file], inlinesImports, source)
        rule.replaceWith(withConditions(content, rule))
        continue
      }
      const target = this.resolveAlias(reference, importer)
      let path: string | undefined
      if (target) path = this.pathTo(target)
      else if (!isInSheet) path = this.rebaseRequest(node.value, kind, importer)
      if (path) {
        if (node.type === 'word') Object.assign(node, { type: 'string', quote: '"' })
        node.value = path
        reference.save()
      }
      // Tailwind would otherwise adjust the path once more, for the file that the rule came from.
      if (path && kind !== 'stylesheet') rule.source = source
    }
  }

  /**
   * Parses a file and makes its URLs relative to the sheet, as Tailwind does with the files that it inlines.
   */
  private loadForInlining(file: string, source: Root['source']): Root {
    const code = codeOfFile(this.job.disk.read(file))
    this.sheet.inputs.set(file, code)
    const root = postcss.parse(code.text, { from: file, map: false })
    eachUrl(root, (url, declaration) => {
      if (!/^[.\w]/.test(url)) return undefined
      declaration.source = source
      return this.pathTo(join(dirname(file), url))
    })
    return root
  }

  /**
   * Respells a request from an inlined file so that it works from the sheet.
   * Returns undefined if it already does.
   */
  private rebaseRequest(request: string, kind: PathReference['kind'], importer: string): string | undefined {
    if (kind === 'glob' || request.startsWith('.')) return this.pathTo(resolve(dirname(importer), request))
    const [fromImporter, fromSheet] = [dirname(importer), this.folder].map(
      (folder) => this.job.disk.resolve(request, folder, RESOLVE_RULES[kind]).path,
    )
    return fromImporter === fromSheet ? undefined : fromImporter?.replaceAll('\\', '/')
  }

  /** The path is relative, because Tailwind reloads and reports a module only if its path is. */
  private pathTo(target: string): string {
    return relativeRequest(this.folder, target)
  }

  private resolveAlias(
    { kind, node: { value: request } }: PathReference,
    importer: string,
  ): string | undefined {
    const { job } = this
    const candidates = applyAliases(request, importer, job)
    if (kind === 'glob') {
      // tsconfig's `baseUrl` maps every bare name, but Tailwind treats a bare glob as relative.
      const matchesAliasOption = replacementsOf(request, job.settings.alias).length > 0
      return candidates.find(
        (path) => isAbsolute(path) && (matchesAliasOption || !resolve(path).endsWith(join('/', request))),
      )
    }
    for (const candidate of candidates) {
      const { path } = job.disk.resolve(candidate, dirname(importer), RESOLVE_RULES[kind])
      if (path && path !== importer) return path
    }
    if (candidates.length > 0) this.unresolved.push([request, importer])
    return request.startsWith('/') ? fileFromRoot(request, job) : undefined
  }

  /** The stylesheet that a rule imports. Returns undefined for one in node_modules. */
  private importedFile(reference: PathReference, importer: string): string | undefined {
    if (reference.kind !== 'stylesheet') return undefined
    const { value } = reference.node
    const file =
      this.resolveAlias(reference, importer) ??
      this.job.disk.resolve(resolve(dirname(importer), value), this.folder, RESOLVE_RULES.stylesheet).path
    return file && !isInNodeModules(file) ? file : undefined
  }

  private leadsToAlias(reference: PathReference, importer: string, seen = new Set<string>()): boolean {
    const file = this.importedFile(reference, importer)
    if (!file || seen.has(file)) return false
    seen.add(file)
    return referencesInText(this.job.disk.read(file).text).some(
      (inner) => this.resolveAlias(inner, file) !== undefined || this.leadsToAlias(inner, file, seen),
    )
  }
}

/** Returns none for a syntax error, which the user's plugin will report. */
function referencesInText(css: string): PathReference[] {
  return attempt(() => referencesIn(postcss.parse(css, { map: false }))) ?? []
}

/**
 * Wraps inlined rules in the `layer()`, `supports()` and media conditions of their `@import`.
 * Tailwind also reads `reference`, `source()`, `theme()` and the like from that `@media`.
 */
function withConditions(content: Root, rule: AtRule): ChildNode[] {
  const rest = valueParser(rule.params).nodes.slice(1)
  const take = (name: string): string | undefined => {
    const index = rest.findIndex(({ value }) => value.toLowerCase() === name)
    if (index < 0) return undefined
    const [part] = rest.splice(index, 1)
    return part.type === 'function' ? valueParser.stringify(part.nodes) : ''
  }
  const layer = take('layer')
  const supports = take('supports')
  const media = rule.name === 'reference' ? 'reference' : trim(valueParser.stringify(rest)) || undefined
  let nodes = [...content.nodes]
  for (const [name, params] of Object.entries({ layer, media, supports: supports && `(${supports})` })) {
    if (params !== undefined) nodes = [postcss.atRule({ name, params, source: rule.source }).append(nodes)]
  }
  return nodes
}
