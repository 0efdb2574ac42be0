// The Rolldown plugin that hands it Browserify's modules.
import { dirname, join } from 'node:path'
import type { Plugin, ResolveIdResult, SourceDescription } from 'rolldown'
import { isRemote, nextBatch, sourceMapOf } from '../base'
import { GLOBAL_STYLES, PIECE_PREFIX } from '../compile/emit/linked'
import { STYLE_EXTENSIONS } from '../compile/languages'
import { packageOf, type Job } from '../project'
import { reexport, type Graph } from './graph'
import { ES_MODULE, EXTERNAL, IMPORTED, JSON_FILE, fileOfId, kindOfId } from './ids'
import { MODULE_STATEMENT, isEmptyScript, isEsModuleFile } from './package-modules'
import type { ModuleSources } from './sources'

const NO_MAP = { mappings: '' }
const MAY_BE_COMMON_JS = /\bmodule\.exports\b|\bexports\s*[.[,)]|\brequire\s*\(/
const ANY_STYLE_EXTENSION = STYLE_EXTENSIONS.map((extension) => `\\${extension}`).join('|')
const IMPORTS_STYLESHEET = new RegExp(`\\bimport\\s*['"][^'"]+(?:${ANY_STYLE_EXTENSION})['"]`)
const REEXPORTS = /\bexport\s*(?:\*|\{[^}]*\})\s*from\b/

export function bridgePlugin(graph: Graph, sources: ModuleSources, job: Job): Plugin {
  const { and, code, exclude, id, include, not } =
    require('rolldown/filter') as typeof import('rolldown/filter')

  /** Rolldown calls a hook for one module at a time, and modules compile faster in batches. */
  async function inBatch<T>(hook: () => Promise<T>): Promise<T> {
    await nextBatch()
    return graph.failures.guard(hook)
  }

  return {
    name: 'vueify-next',
    resolveId: {
      filter: graph.packageImports.filter(),
      async handler(request, importer = '', { kind }) {
        if (await graph.failures.guard(() => graph.packageImports.isLeftToRolldown(request, importer, kind)))
          return null
        return inBatch(() => resolveId(request, importer, kind, graph, job))
      },
    },
    load: {
      filter: [include(id(/\?vueify=/)), include(not(id(/\.m?js$|^\0/)))],
      handler: (moduleId) => inBatch(() => load(moduleId, graph, sources, job)),
    },
    transform: {
      filter: [
        exclude(id(/\?vueify=|^\0(?!rolldown\/empty\.js)/)),
        include(and(not(id(/\.mjs$/)), not(code(MODULE_STATEMENT)))),
        ...[MAY_BE_COMMON_JS, IMPORTS_STYLESHEET, ...sources.packageFilter].map((text) =>
          include(code(text)),
        ),
      ],
      handler: (text, path) => inBatch(() => transform(text, path, graph, sources, job)),
    },
  }
}

async function resolveId(
  request: string,
  importer: string,
  kind: string,
  graph: Graph,
  job: Job,
): Promise<ResolveIdResult> {
  // A classic script can fetch a URL only with `import()`.
  const canFetch = kind === 'dynamic-import' || (job.output.site.isSplit && kind === 'import-statement')
  if (canFetch && isRemote(request) && /^(?:https?:|data:|\/\/)/i.test(request))
    return { id: request, external: true }
  const id = request.startsWith(EXTERNAL) ? request : await graph.resolve(request, importer, kind)
  if (id.startsWith(EXTERNAL)) return { id: id.slice(EXTERNAL.length), external: true }
  const owner = kindOfId(id) ? undefined : packageOf(dirname(id), job)
  return { id, packageJsonPath: owner && join(owner.folder, 'package.json') }
}

async function load(id: string, graph: Graph, sources: ModuleSources, job: Job): Promise<SourceDescription> {
  const file = fileOfId(id)
  const kind = kindOfId(id)
  // Rolldown has followed an import without an extension to a file that only we can compile, such as a component.
  if (!kind) throw graph.packageImports.failureFor(file)
  const moduleSideEffects = sideEffectsOf(file, kind, graph)
  const facade = graph.facadeCode(id)
  // Without an empty map, a facade would be listed among the sources, with the absolute paths in its code.
  if (facade !== undefined) return { code: facade, map: NO_MAP, moduleType: 'js', moduleSideEffects }

  const compiled = graph.modules.get(id) ?? graph.modules.get(file + PIECE_PREFIX + ES_MODULE)!
  const source = await sources.ofCompiledModule(id, compiled)
  const typeStubs = [...(graph.reexportedTypes.get(id) ?? [])].map(
    (name, index) => `\nvar _type${index}; export { _type${index} as ${name} }`,
  )
  return {
    code: source.text + typeStubs.join(''),
    map: job.settings.sourceMap && kind !== JSON_FILE ? sourceMapOf(source, file) : undefined,
    moduleType: kind === JSON_FILE ? 'json' : 'js',
    moduleSideEffects,
  }
}

/** Global styles always stay. Our runtime, a template and local styles stay only if they are used. */
function sideEffectsOf(file: string, kind: string, graph: Graph): SourceDescription['moduleSideEffects'] {
  if (kind.startsWith(GLOBAL_STYLES)) return 'no-treeshake'
  // It fills in its namespace as it runs. Its `file` is a name in the bundle, which may happen to be a path too.
  if (kind.startsWith(IMPORTED)) return true
  return !/^(?:runtime|template|local)/.test(kind) && graph.hasSideEffects(file)
}

/** For a package's file that Rolldown has read by itself. */
async function transform(
  text: string,
  path: string,
  graph: Graph,
  sources: ModuleSources,
  job: Job,
): Promise<Partial<SourceDescription> | null> {
  // Rolldown's empty module, for a `browser` field of false, would have no default export.
  if (path.startsWith('\0')) return { code: 'module.exports = {}', map: NO_MAP, moduleType: 'js' }
  // An empty script passes for an ES module, which keeps an `export *` from it static, unless a name is imported from it.
  const isModule = isEsModuleFile(text, path) || (isEmptyScript(text) && !graph.missingExporters.has(path))
  // A file that turns out not to be an ES module is loaded again, so that it is one module however it is reached.
  if (!isModule) return { code: reexport(await graph.resolve(path, path, 'import-statement')), map: NO_MAP }
  graph.packageImports.checkRequires(text)
  const source = await sources.ofPackageModule(path, text)
  // Rolldown would skip a re-exporting index file that is marked free of side effects, and lose the CSS that it imports.
  const moduleSideEffects = (IMPORTS_STYLESHEET.test(text) && REEXPORTS.test(text)) || undefined
  if (source.text === text) return moduleSideEffects ? { moduleSideEffects } : null
  const map = job.settings.sourceMap ? sourceMapOf(source, path) : null
  return { code: source.text, map, moduleSideEffects }
}
