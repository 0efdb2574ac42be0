// Runs Rolldown over the app and its dependencies, and turns its failures into our errors.
import { dirname, resolve } from 'node:path'
import type { InputOptions, OutputAsset, OutputChunk, OutputOptions, Plugin, RolldownLog } from 'rolldown'
import { CompileError, getOrCreate, loadRolldown, relativePath, rolldownError } from '../base'
import { flagsOf } from '../browserify'
import { constantsOf } from '../compile/javascript/constants'
import { rulesFor } from '../modern'
import type { Job } from '../project'
import { bridgePlugin } from './bridge'
import { readStyleOrder, reenteredComponents, type InfoOf } from './execution-order'
import { LinkAgain } from './failures'
import type { Graph } from './graph'
import { COMMON_JS, fileOfId, kindOfId } from './ids'
import { WITHOUT_SHIMS } from './node-globals'
import { isStrict } from './package-modules'
import { skippedModulesPlugin, stopSkipping } from './skipped-modules'
import { ModuleSources } from './sources'

interface LinkOptions {
  /** The ids of the entries, by the names of their chunks. */
  input: Record<string, string>
  output: OutputOptions
  /** The newest syntax that the output may have, such as `es2020`. */
  target: string
  treeshake?: InputOptions['treeshake']
  /** Rolldown plugins to run before and after the one that supplies the modules. */
  pluginsBefore: Plugin[]
  pluginsAfter: Plugin[]
}

interface LinkResult {
  chunks: OutputChunk[]
  assets: OutputAsset[]
}

export async function link(graph: Graph, job: Job, options: LinkOptions): Promise<LinkResult> {
  const { rolldown } = await loadRolldown()
  const sources = new ModuleSources(graph.loader, job)
  let errors: RolldownLog[] = []
  const bundle = await rolldown({
    ...inputOptions(options, graph, job),
    plugins: [
      options.pluginsBefore,
      bridgePlugin(graph, sources, job),
      skippedModulesPlugin(graph),
      executionOrderPlugin(graph, Object.values(options.input)),
      options.pluginsAfter,
    ],
    onLog(_level, log) {
      // Rolldown only warns of an import that it cannot resolve. We fail the build.
      if (log.code === 'UNRESOLVED_IMPORT') errors.push(log)
    },
  })
  try {
    const { output } = await bundle.generate(outputOptions(options, graph, job))
    const chunks = output.filter((item) => item.type === 'chunk')
    if (errors.length === 0) return { chunks, assets: output.filter((item) => item.type === 'asset') }
  } catch (error) {
    errors = [...((error as { errors?: RolldownLog[] }).errors ?? [error as RolldownLog])]
  } finally {
    await bundle.close()
  }
  const failure = graph.failures.takeFirst()
  if (failure instanceof LinkAgain || (!failure && mayLinkAnotherWay(errors, graph)))
    return link(graph, job, options)
  throw failure ?? (await toCompileError(errors[0], graph, sources, job))
}

function inputOptions({ input, target, treeshake }: LinkOptions, graph: Graph, job: Job): InputOptions {
  const { browserField, preserveSymlinks, bare } = flagsOf(graph.loader.bundler)
  const {
    extensions,
    extensionAlias,
    aliasFields = [],
    mainFields,
    conditionNames,
  } = rulesFor('import', { browserField }, job)
  const runsInNode = bare || job.settings.target === 'server'
  return {
    input,
    treeshake,
    cwd: job.build.root,
    // So that Rolldown defines no constants of its own, and reads no tsconfig for dependencies.
    platform: 'neutral',
    tsconfig: false,
    makeAbsoluteExternalsRelative: false,
    resolve: {
      extensions,
      extensionAlias,
      aliasFields: aliasFields.map((field) => [field].flat()),
      mainFields: mainFields as string[],
      conditionNames,
      symlinks: !preserveSymlinks,
    },
    transform: { target, define: { ...(!runsInNode && WITHOUT_SHIMS), ...constantsOf(job) } },
    experimental: { attachDebugInfo: 'none', lazyBarrel: graph.skipsUnusedImports },
  }
}

function outputOptions({ output }: LinkOptions, graph: Graph, job: Job): OutputOptions {
  const isSloppy = (id: string) => kindOfId(id) === COMMON_JS && !isStrict(graph.modules.get(id)!.code)
  return {
    ...output,
    strict: false,
    // Not with `onDemandWrapping`, which saves next to nothing, and gets the order wrong beside a required module.
    strictExecutionOrder: graph.needsStrictOrder,
    // In a classic script all modules share one scope, which can be strict only if none of them is sloppy.
    intro: ({ moduleIds }) => (job.output.site.isSplit || moduleIds.some(isSloppy) ? '' : '"use strict";'),
    polyfillRequire: false,
    sourcemap: job.settings.sourceMap && 'hidden',
    sourcemapPathTransform: (path, map) =>
      relativePath(job.build.basedir, fileOfId(resolve(dirname(map), path))),
  }
}

/** Once all modules are loaded, looks for import cycles through components, and sets `graph.styleOrder`. */
function executionOrderPlugin(graph: Graph, entries: string[]): Plugin {
  return {
    name: 'vueify-next:order',
    buildEnd(error) {
      if (error) return
      const infos = new Map<string, ReturnType<InfoOf>>()
      const infoOf: InfoOf = (id) => getOrCreate(infos, id, () => this.getModuleInfo(id)!)
      const reentered = reenteredComponents(entries, graph, infoOf).filter((id) => !graph.reentered.has(id))
      for (const id of reentered) graph.reentered.add(id)
      graph.failures.guard(() => {
        if (reentered.length > 0) throw new LinkAgain()
        graph.styleOrder = readStyleOrder(graph, infoOf)
      })
    },
  }
}

function mayLinkAnotherWay(errors: RolldownLog[], graph: Graph): boolean {
  // A plugin may know the module that Rolldown has not found. If not, our resolver has the better message.
  const isUnresolved = errors.some(({ code }) => code === 'UNRESOLVED_IMPORT')
  if (isUnresolved && graph.packageImports.stopGuessing()) return true
  // Rolldown may find that it needs a module which it has skipped, as for a name behind `export *` from CommonJS.
  if (errors.some(({ message }) => message.includes('lazyBarrel')) && stopSkipping(graph)) return true
  return findReexportedTypes(errors, graph) || findMissingExporters(errors, graph)
}

/** Notes the files of packages that lack an export, since one may be an empty script. Returns whether one is new. */
function findMissingExporters(errors: RolldownLog[], { missingExporters }: Graph): boolean {
  const { size } = missingExporters
  for (const { code, exporter } of errors)
    if (code === 'MISSING_EXPORT' && exporter && !kindOfId(exporter)) missingExporters.add(exporter)
  return missingExporters.size > size
}

const missingExportOf = ({ code, message }: RolldownLog): string | undefined =>
  code === 'MISSING_EXPORT' ? /"(.+?)" is not exported/.exec(message)?.[1] : undefined

/**
 * `export { Type } from './types'` is valid TypeScript, but a missing export once the types are stripped.
 * Notes each such type in the graph, so that it gets a stub. Returns whether it found a new one.
 */
function findReexportedTypes(errors: RolldownLog[], graph: Graph): boolean {
  let isNew = false
  for (const name of errors.flatMap((log) => missingExportOf(log) ?? [])) {
    for (const [id, { types }] of graph.modules) {
      if (!types?.includes(name) || graph.reexportedTypes.get(id)?.has(name)) continue
      getOrCreate(graph.reexportedTypes, id, () => new Set()).add(name)
      isNew = true
    }
  }
  return isNew
}

async function toCompileError(
  log: RolldownLog,
  graph: Graph,
  sources: ModuleSources,
  job: Job,
): Promise<CompileError> {
  const at = await sources.placeOfLog(log)
  const name = missingExportOf(log)
  if (!name) return rolldownError({ ...log, message: log.message.replace(/\?vueify=[\w.-]+/g, '') }, at)
  const exporter = fileOfId(log.exporter ?? '')
  const requests = [...(graph.targets.get(log.id ?? '') ?? [])]
  const request = requests.find(([, id]) => fileOfId(id) === exporter)?.[0]
  return new CompileError(
    `"${request ?? relativePath(job.build.root, exporter)}" does not export "${name}".`,
    at,
  )
}
