// Tailwind and postcss-import find files by themselves, and a plugin that is already made takes no resolver.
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
  whole,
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

const RULES = {
  stylesheet: { conditionNames: ['style'], mainFields: ['style'], extensions: ['.css'] },
  module: { conditionNames: ['node', 'import', 'require'], extensions: ['.js', '.json', '.ts'] },
}

/** A path in an at-rule. Changing `node.value` and calling `save` changes the rule. */
interface Reference {
  kind: keyof typeof RULES | 'glob'
  rule: AtRule
  node: valueParser.Node
  save(): void
}

const KINDS: Record<string, Reference['kind']> = {
  import: 'stylesheet',
  reference: 'stylesheet',
  plugin: 'module',
  config: 'module',
  source: 'glob',
  tailwind: 'glob',
}

function referencesIn(container: Container): Reference[] {
  const references: Reference[] = []
  container.walkAtRules((rule) => {
    const kind = getOwn(KINDS, rule.name)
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

  /** Whether a file that the sheet imports uses an alias, where no rewriting of the sheet can reach it. */
  hasNestedAlias(): boolean {
    const { file, inputs } = this.sheet
    return this.parse(inputs.get(file)!.text).some((reference) => this.leadsToAlias(reference, file))
  }

  /** With `inlines`, files that use an alias are put in the sheet, in the form that Tailwind gives them. */
  plugin(inlines: boolean): Plugin {
    const Once = (root: Root): void => {
      const before = root.toString()
      this.rewrite(root, [], inlines, root.source)
      const after = root.toString()
      // Tailwind reuses its last result while this text is the same, even if an alias now leads elsewhere.
      if (after !== before)
        root.source = { ...root.source!, input: new Input(after, { from: this.sheet.file, map: false }) }
    }
    return { postcssPlugin: 'vueify-next-aliases', Once }
  }

  /** For when the plugin has failed, perhaps for want of one of these files. */
  watchUnresolved(): void {
    for (const [request, importer] of this.unresolved) watchMissing(request, importer, this.job)
  }

  private rewrite(root: Root, chain: string[], inlines: boolean, entry: Root['source']): void {
    // Backwards, so that a rule's `source()` is settled before the rule is replaced.
    const references = referencesIn(root).map((reference) => ({ reference, from: reference.rule.source }))
    for (const { reference, from } of references.reverse()) {
      const { rule, node, kind } = reference
      const importer = from?.input.file ?? this.sheet.file
      const isOwn = importer === this.sheet.file
      const source = isOwn ? from : entry
      if (inlines && this.leadsToAlias(reference, importer)) {
        const file = this.imported(reference, importer)!
        if (chain.includes(file)) throw new CompileError(cycleReason(node.value), this.sheet.locate(rule))
        const content = this.load(file, source)
        this.rewrite(content, [...chain, file], inlines, source)
        rule.replaceWith(withConditions(content, rule))
        continue
      }
      const target = this.aliased(reference, importer)
      const path = target ? this.pathTo(target) : isOwn ? undefined : this.moved(node.value, kind, importer)
      if (path) {
        if (node.type === 'word') Object.assign(node, { type: 'string', quote: '"' })
        node.value = path
        reference.save()
      }
      // Tailwind would otherwise adjust the path once more, for the file that the rule came from.
      if (path && kind !== 'stylesheet') rule.source = source
    }
  }

  /** A file's rules, with URLs that start from the sheet, as in the files that Tailwind reads. */
  private load(file: string, source: Root['source']): Root {
    const code = whole(this.job.disk.read(file))
    this.sheet.inputs.set(file, code)
    const root = postcss.parse(code.text, { from: file, map: false })
    eachUrl(root, (url, declaration) => {
      if (!/^[.\w]/.test(url)) return undefined
      declaration.source = source
      return this.pathTo(join(dirname(file), url))
    })
    return root
  }

  /** What a request that is no alias must become, to mean in the sheet what it meant in its own file. */
  private moved(request: string, kind: Reference['kind'], importer: string): string | undefined {
    if (kind === 'glob' || request.startsWith('.')) return this.pathTo(resolve(dirname(importer), request))
    const [there, here] = [dirname(importer), this.folder].map(
      (folder) => this.job.disk.resolve(request, folder, RULES[kind]).path,
    )
    return there === here ? undefined : there?.replaceAll('\\', '/')
  }

  /** Relative, because Tailwind only reloads and reports a module that is named so. */
  private pathTo(target: string): string {
    return relativeRequest(this.folder, target)
  }

  private aliased({ kind, node: { value: request } }: Reference, importer: string): string | undefined {
    const { job } = this
    const candidates = applyAliases(request, importer, job)
    if (kind === 'glob') {
      // tsconfig's `baseUrl` offers a place for any name, but Tailwind takes a bare one as relative.
      const isNamed = replacementsOf(request, job.settings.alias).length > 0
      return candidates.find(
        (path) => isAbsolute(path) && (isNamed || !resolve(path).endsWith(join('/', request))),
      )
    }
    for (const candidate of candidates) {
      const { path } = job.disk.resolve(candidate, dirname(importer), RULES[kind])
      if (path && path !== importer) return path
    }
    if (candidates.length > 0) this.unresolved.push([request, importer])
    return request.startsWith('/') ? fileFromRoot(request, job) : undefined
  }

  /** The project's own stylesheet that a rule brings in. */
  private imported(reference: Reference, importer: string): string | undefined {
    if (reference.kind !== 'stylesheet') return undefined
    const { value } = reference.node
    const file =
      this.aliased(reference, importer) ??
      this.job.disk.resolve(resolve(dirname(importer), value), this.folder, RULES.stylesheet).path
    return file && !isInNodeModules(file) ? file : undefined
  }

  private leadsToAlias(reference: Reference, importer: string, seen = new Set<string>()): boolean {
    const file = this.imported(reference, importer)
    if (!file || seen.has(file)) return false
    seen.add(file)
    return this.parse(this.job.disk.read(file).text).some(
      (inner) => this.aliased(inner, file) !== undefined || this.leadsToAlias(inner, file, seen),
    )
  }

  /** A syntax error is left for the plugin to report. */
  private parse(text: string): Reference[] {
    return attempt(() => referencesIn(postcss.parse(text, { map: false }))) ?? []
  }
}

/** Tailwind reads `reference`, `source()`, `theme()` and the like from an `@media` around the imported rules. */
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
