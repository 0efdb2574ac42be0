// Has Rolldown walk the app and its dependencies, shake the result and split it.
import { dirname, resolve } from 'node:path'
import type { InputOptions, OutputAsset, OutputChunk, OutputOptions, Plugin, RolldownLog } from 'rolldown'
import { CompileError, getOrCreate, loadRolldown, relativePath, rolldownError } from '../../base'
import type { Job } from '../../project'
import { constantsOf } from '../../compile/javascript/constants'
import { rulesFor, type HostRules } from '../../modern/resolve'
import { WITHOUT_SHIMS } from './node-globals'
import { fileOfId, type Graph } from './graph'
import { reenteredComponents, styledFiles, type InfoOf } from './execution-order'
import { bridgePlugin, isSloppy, type Bridge } from './bridge'
import { placeOfLog } from './sources'

export interface Linking extends Omit<Bridge, 'sources' | 'failures'> {
  /** The ids of the entries, by the names of their chunks. */
  input: Record<string, string>
  output: OutputOptions
  /** For the rendering of chunks. It is given the files that have styles, in order. */
  outputPlugin?(styled: string[]): Plugin
  /** For `rollupPlugins`: what goes before our own plugins, and after them. */
  userPlugins?(failures: unknown[]): { before: Plugin[]; after: Plugin[] }
  target: string
  symlinks: boolean
  rules: HostRules
  /** Whether Node's own globals will be there. */
  isForNode: boolean
  /** Hears of each file that only Rolldown has read, also if it is dropped or the build fails. */
  onRead?(file: string): void
}

export interface Linked {
  chunks: OutputChunk[]
  /** The other files of Rolldown's bundle. */
  assets: OutputAsset[]
  /** The files that have styles, in order. Some may have been dropped from the chunks. */
  styled: string[]
}

/** What only the whole graph can tell has been noted in it, and the modules must be linked again. */
class Retry extends Error {}

export async function link(linking: Linking, job: Job): Promise<Linked> {
  const { rolldown } = await loadRolldown()
  const { graph } = linking
  const bridge: Bridge = { ...linking, sources: new Map(), failures: [] }
  const unresolved: RolldownLog[] = []
  const styled: string[] = []
  const { before = [], after = [] } = linking.userPlugins?.(bridge.failures) ?? {}
  const bundle = await rolldown({
    ...inputOptions(linking, job),
    plugins: [
      before,
      bridgePlugin(bridge, job),
      orderPlugin(linking, styled, bridge.failures),
      linking.onRead && readFilesPlugin(linking.onRead),
      linking.outputPlugin?.(styled),
      after,
    ],
    onLog(_level, log) {
      if (log.code === 'UNRESOLVED_IMPORT') unresolved.push(log)
    },
  })
  let logs = unresolved
  try {
    const { output } = await bundle.generate(outputOptions(linking, job))
    const chunks = output.filter((item) => item.type === 'chunk')
    if (logs.length === 0) return { chunks, assets: output.filter((item) => item.type === 'asset'), styled }
  } catch (error) {
    logs = (error as { errors?: RolldownLog[] }).errors ?? [error as RolldownLog]
  } finally {
    await bundle.close()
  }
  const [failure] = bridge.failures.sort(byFile)
  if (failure instanceof Retry || (!failure && notePassedTypes(logs, graph))) return link(linking, job)
  throw failure ?? (await explain(logs[0], bridge, job))
}

/** Files fail in any order, and the same sources should give the same error. */
function byFile(a: unknown, b: unknown): number {
  const fileOf = (error: unknown) => (error instanceof CompileError ? error.file : '')
  return fileOf(a).localeCompare(fileOf(b), 'en')
}

function inputOptions({ input, rules, symlinks, target, isForNode }: Linking, job: Job): InputOptions {
  const {
    extensions,
    extensionAlias,
    aliasFields = [],
    mainFields,
    conditionNames,
  } = rulesFor('import', rules, job)
  return {
    input,
    cwd: job.build.root,
    // Neither adds constants of its own, nor reads a tsconfig for dependencies.
    platform: 'neutral',
    tsconfig: false,
    makeAbsoluteExternalsRelative: false,
    resolve: {
      extensions,
      extensionAlias,
      aliasFields: aliasFields.map((field) => [field].flat()),
      mainFields: mainFields as string[],
      conditionNames,
      symlinks,
    },
    transform: { target, define: { ...(!isForNode && WITHOUT_SHIMS), ...constantsOf(job) } },
    experimental: { attachDebugInfo: 'none' },
  }
}

function outputOptions({ output, graph, isSplit }: Linking, job: Job): OutputOptions {
  return {
    ...output,
    strict: false,
    intro: ({ moduleIds }) => (isSplit || moduleIds.some((id) => isSloppy(id, graph)) ? '' : '"use strict";'),
    polyfillRequire: false,
    sourcemap: job.settings.sourceMap && 'hidden',
    sourcemapPathTransform: (path, map) =>
      relativePath(job.build.basedir, fileOfId(resolve(dirname(map), path))),
  }
}

function readFilesPlugin(onRead: (file: string) => void): Plugin {
  return {
    name: 'vueify-next:read-files',
    load: {
      filter: { id: { exclude: /\?vueify=|^\0/ } },
      handler(id) {
        onRead(id)
      },
    },
  }
}

/** Fills `styled` once the graph is known. */
function orderPlugin({ graph, input }: Linking, styled: string[], failures: unknown[]): Plugin {
  return {
    name: 'vueify-next:order',
    buildEnd(error) {
      if (error) return
      const infos = new Map<string, ReturnType<InfoOf>>()
      const infoOf: InfoOf = (id) => getOrCreate(infos, id, () => this.getModuleInfo(id)!)
      const entries = Object.values(input)
      const reentered = reenteredComponents(entries, graph, infoOf).filter((id) => !graph.reentered.has(id))
      if (reentered.length === 0) {
        styled.push(...styledFiles(entries, graph, infoOf))
        return
      }
      for (const id of reentered) graph.reentered.add(id)
      failures.push(new Retry())
      throw failures[0]
    },
  }
}

const missingNameOf = ({ code, message }: RolldownLog): string | undefined =>
  code === 'MISSING_EXPORT' ? /"(.+?)" is not exported/.exec(message)?.[1] : undefined

/** `export { Type } from '../output-files'` is valid TypeScript, though one file alone cannot tell that it is no value. */
function notePassedTypes(logs: RolldownLog[], graph: Graph): boolean {
  let isNew = false
  for (const name of logs.flatMap((log) => missingNameOf(log) ?? [])) {
    for (const [id, { types }] of graph.modules) {
      if (!types?.includes(name) || graph.passedTypes.get(id)?.has(name)) continue
      getOrCreate(graph.passedTypes, id, () => new Set()).add(name)
      isNew = true
    }
  }
  return isNew
}

async function explain(log: RolldownLog, bridge: Bridge, job: Job): Promise<CompileError> {
  const at = await placeOfLog(log, bridge.sources.get(log.id ?? ''), bridge, job)
  const name = missingNameOf(log)
  if (!name) return rolldownError({ ...log, message: log.message.replace(/\?vueify=[\w.-]+/g, '') }, at)
  const exporter = fileOfId(log.exporter ?? '')
  const requests = [...(bridge.graph.targets.get(log.id ?? '') ?? [])]
  const request = requests.find(([, id]) => fileOfId(id) === exporter)?.[0]
  return new CompileError(
    `"${request ?? relativePath(job.build.root, exporter)}" does not export "${name}".`,
    at,
  )
}
