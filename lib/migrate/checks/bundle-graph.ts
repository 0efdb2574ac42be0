// Follows imports from the build's entries, to tell which files it reaches.
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { ancestors, getOrCreate, isInNodeModules, relativePath } from '../../base'
import { findFiles, isFile, placeAt, readSource } from '../files'
import { readObject } from '../json'
import type { LegacyProject } from '../project'
import { SCRIPT_PATTERNS, blockAsFile, blocksOf } from '../sources'
import { isBundler, packageIn, type Mention } from '../toolchain'
import { scanScript } from '../toolchain/javascript'
import { findExactly, type FoundFile } from './exact-path'
import { filesNamedBy, isGlob, stringsOfBuildScripts } from './named-files'

/** What Browserify tries by itself. */
export const DEFAULT_EXTENSIONS = ['.js', '.json']
/** With those that builds add by --extension. */
const ALL_EXTENSIONS = DEFAULT_EXTENSIONS.concat(
  '.vue .jsx .ts .tsx .d.ts .coffee .es6 .mjs .cjs .html .pug .jade .css .scss .less .styl'.split(' '),
)
const SCRIPT = /\.(?:[cm]?js|[jt]sx|ts|coffee|es6)$/
/** Less and Stylus are not compiled, so their imports are read from the text. */
const STYLE_IMPORT = /@(?:import|require)\s+(?:\(.*?\)\s*)?["']([^"'\n]+)/g

export const isRelative = (request: string): boolean => /^\.\.?(?:\/|$)/.test(request)
const isComponent = (path: string): boolean => path.endsWith('.vue')

export class BundleGraph {
  readonly reached: Set<string>
  /** All of the project's components, with those that are reached first. */
  readonly components: string[]
  private readonly files: string[]
  private readonly imports = new Map<string, Mention[]>()
  private readonly targets = new Map<string, string[]>()

  constructor(private readonly project: LegacyProject) {
    this.files = project.sources.find([...SCRIPT_PATTERNS, '**/*.vue'])
    this.reached = this.closureOf(this.findEntries())
    this.components = [...new Set([...this.reached, ...this.files])].filter(isComponent)
  }

  importsOf(path: string): Mention[] {
    return getOrCreate(this.imports, path, () => readImports(path))
  }

  /** Resolves a request as Browserify would: from its importer's folder, or else in node_modules. */
  resolve({ request, place }: Mention, extensions = ALL_EXTENSIONS): FoundFile | undefined {
    const folder = dirname(place.file.path)
    const bases = isRelative(request)
      ? [folder]
      : ancestors(folder).map((parent) => join(parent, 'node_modules'))
    const candidates = bases
      .filter(existsSync)
      .flatMap((base) => candidatesFor(resolve(base, request.replace(/\?.*/, '')), extensions))
    return findExactly(candidates, this.project.root)
  }

  /** The files that the build names. Where those lead to no component, its entries must be computed. */
  private findEntries(): string[] {
    const { build, root } = this.project
    const sources = this.files.filter((path) => !build.files.has(path))
    const named = (texts: string[]) =>
      // A recursive glob is far more often for a watcher or a linter than for Browserify.
      texts.filter((text) => !text.includes('**')).flatMap((text) => filesNamedBy(text, sources, root))
    const strings = stringsOfBuildScripts(this.project)
    const bundlerWords = build.commands
      .filter(({ program }) => isBundler(program))
      .flatMap(({ args }) => args)
    const bundled = named([
      ...bundlerWords.map(({ text }) => text.replace(/:.*/, '')),
      ...strings.filter(({ passedTo = '' }) => isBundler(passedTo)).map(({ request }) => request),
    ])
    const leadsToComponent = (path: string) => [...this.closureOf([path])].some(isComponent)
    const entries = [...bundled, ...named(strings.map(({ request }) => request)).filter(leadsToComponent)]
    if (entries.some(leadsToComponent)) return entries

    const isTest = (path: string) =>
      /(?:^|[/.])(?:tests?|specs?|__tests__)[/.]/.test(relativePath(root, path))
    const scripts = sources.filter((path) => !isComponent(path) && !isTest(path) && leadsToComponent(path))
    return [...entries, ...(scripts.length > 0 ? scripts : sources.filter(isComponent))]
  }

  private closureOf(entries: string[]): Set<string> {
    const reached = new Set(entries)
    for (const path of reached) {
      const targets = getOrCreate(this.targets, path, () =>
        this.importsOf(path).flatMap((mention) => this.targetsOf(mention)),
      )
      for (const target of targets) reached.add(target)
    }
    return reached
  }

  /** The project's own files that an import may load. */
  targetsOf(mention: Mention): string[] {
    const { root, manifest } = this.project
    const { request, place } = mention
    if (isRelative(request)) {
      // A glob is for a transform such as require-globify.
      if (isGlob(request)) return findFiles(dirname(place.file.path), request).map((path) => resolve(path))
      const path = this.resolve(mention)?.path
      return path && !isInNodeModules(relativePath(root, path)) ? [path] : []
    }
    const name = packageIn(request)
    if (name && (manifest.sectionOf(name) || isFile(join(root, 'node_modules', name, 'package.json'))))
      return []
    // An alias, or a path from one of Browserify's `paths`.
    const tail = request.replace(/^[@~]\w*\//, '')
    return ['', '.js', '.vue', '/index.js'].flatMap((ending) => filesNamedBy(tail + ending, this.files, root))
  }
}

/** The files that a resolved request may mean. package.json stands for a package whose entry is not found. */
function candidatesFor(path: string, extensions: string[]): string[] {
  const manifest = join(path, 'package.json')
  const { main } = readObject(manifest)
  const stems = [path, ...(typeof main === 'string' ? [join(path, main)] : []), join(path, 'index')]
  return [...stems.flatMap((stem) => ['', ...extensions].map((extension) => stem + extension)), manifest]
}

function readImports(path: string): Mention[] {
  const file = isComponent(path) || SCRIPT.test(path) ? readSource(path) : undefined
  if (!file) return []
  const isImport = ({ kind }: Mention) => kind !== 'text'
  if (!isComponent(path)) return scanScript(file).mentions.filter(isImport)
  return blocksOf(file).flatMap((block): Mention[] => {
    const at = (request: string, offset: number): Mention => ({
      request: isRelative(request) ? request : `./${request}`,
      place: placeAt(file, offset),
      kind: 'loaded',
      isUnparsed: true,
    })
    if (block.src) return [at(block.src, block.tagStart)]
    if (block.type === 'script') return scanScript(blockAsFile(block), block.lang).mentions.filter(isImport)
    if (block.type !== 'style' || !/^(?:less|styl)/.test(block.lang ?? '')) return []
    const matches = file.text.slice(block.start, block.end).matchAll(STYLE_IMPORT)
    return [...matches].map(({ 1: request, index }) => at(request, block.start + index))
  })
}
