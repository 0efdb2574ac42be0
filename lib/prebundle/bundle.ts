// Makes the prebundle of one package, with Rolldown.
import { isAbsolute, join } from 'node:path'
import type { OutputChunk, Plugin } from 'rolldown'
import { hash, literal, loadRolldown, relativePath } from '../base'
import type { ResolvedFile } from '../browserify'
import { importRuntime } from '../compile/emit/runtime'
import { syntaxOf } from '../compile/vue'
import { Disk, Job } from '../project'
import { ES_MODULE, Graph, fileOfId, kindOfId, link, packageHooksPlugin } from '../rolldown'
import { pluginsOf } from '../vite-plugins'
import { UsedConstants } from './constants'
import { EntryReader } from './entries'
import { PackageLoader } from './loader'
import { loosenNamespaces } from './namespaces'
import { prepareMap } from './source-map'
import type { PackageEntry, Prebundle, PrebundleContext } from './types'
import { versionsOf } from './versions'

/** The variable that Rolldown's output assigns. */
const RESULT = '__vueifyPackage'

/** As under Browserify, every file that is imported runs, whatever its package says in `sideEffects`. */
const KEEP_EFFECTS = { moduleSideEffects: [{ test: /./, sideEffects: true }], annotations: false }

interface BundledPackage {
  prebundle: Omit<Prebundle, 'pluginOutputs'>
  /** The files that it holds. */
  files: string[]
  externalFiles: Map<string, ResolvedFile>
}

/** A job with a disk of its own, which records only what is read for this package. */
export function jobForPackage(folder: string, { job }: PrebundleContext): Job {
  return new Job(join(folder, 'package.json'), job.build, new Disk(job.disk.since))
}

/** `entries` are paths from `folder`. Throws if the package cannot be prebundled. */
export async function bundlePackage(
  folder: string,
  entries: string[],
  context: PrebundleContext,
): Promise<BundledPackage> {
  await loadRolldown()
  await context.clockLag
  const startedAt = Date.now()
  const job = jobForPackage(folder, context)
  const constants = new UsedConstants(context.constants)
  const loader = new PackageLoader(folder, context, job, (text) => constants.noteUses(text))
  const graph = new Graph(loader, job, false)
  const ids = await Promise.all(entries.map((entry) => graph.idOf(join(folder, entry))))

  let files: string[] = []
  const facts: Record<string, PackageEntry> = {}
  const readGraph: Plugin = {
    name: 'vueify-next:prebundle',
    async buildEnd(error) {
      if (error) return
      const holdsFile = (id: string) => isAbsolute(id) && !loader.externals.has(fileOfId(id))
      const moduleIds = [...this.getModuleIds()].filter((id) => holdsFile(id) && id !== input)
      files = [...new Set(moduleIds.map(fileOfId))].sort()
      const reader = new EntryReader(this, graph, loader.externals, job)
      for (const [index, entry] of entries.entries())
        facts[entry] = await reader.read(ids[index], entries.length === 1)
    },
  }

  const plugins = pluginsOf(job)
  const input = graph.addFacade(folder, 'entry', entryCode(entries, ids))
  const { chunks } = await link(graph, job, {
    input: { prebundle: input },
    output: {
      format: 'iife',
      name: RESULT,
      exports: 'default',
      codeSplitting: false,
      keepNames: true,
      minify: false,
    },
    // A page with HMR needs a newer browser than Vue 2's default of ES5 is meant for.
    target: job.settings.syntax ? syntaxOf(job) : 'es2020',
    treeshake: KEEP_EFFECTS,
    pluginsBefore: [...(plugins ? [packageHooksPlugin(plugins, graph, job)] : []), constants.plugin()],
    pluginsAfter: [readGraph],
  })
  // Rolldown follows relative imports by itself. A file of another package would get a second instance.
  const stranger = files.find((file) => context.joinable.packageFolderOf(file) !== folder)
  if (stranger) throw new Error(`${stranger} cannot be part of ${folder}.`)

  const code = Buffer.from(asModuleBody(chunks[0]))
  const map = prepareMap(chunks[0], code)
  const used = Object.values(facts).flatMap(({ requires }) => requires.map(({ request }) => request))
  const prebundle = {
    ...map,
    code,
    hash: hash([code, map.mappings, map.sourcesContent].map((part) => hash(part, 16)).join(), 16),
    key: context.key,
    entries: facts,
    externals: Object.fromEntries(
      [...new Set(used)].sort().map((name) => [name, loader.externals.get(name)!]),
    ),
    versions: versionsOf(files, folder, startedAt),
    constants: constants.used,
    warnings: [...job.warnings],
    assets: job.assets.filter(({ content }) => !content),
    inputs: otherInputsOf(job.disk),
  }
  return {
    prebundle,
    files: files.map((file) => relativePath(folder, file)),
    externalFiles: loader.externalFiles,
  }
}

/** Each entry is behind a `require`, so that Rolldown runs a file only when it is first needed. */
function entryCode(entries: string[], ids: string[]): string {
  const loaders = entries.map((entry, index) => {
    const isEsModule = (kindOfId(ids[index]) ?? ES_MODULE) === ES_MODULE
    return `${literal(entry)}: { isEsModule: ${isEsModule}, load: () => require(${literal(ids[index])}) }`
  })
  const imports = importRuntime('prebundle', 'entryLoader') + importRuntime('export-all', 'exportAll')
  return `${imports}export default entryLoader({ ${loaders.join(',\n')} }, exportAll)`
}

/**
 * Exports what rows.ts needs: `load` for an entry, and the externals that have been `required`. Adds one line before
 * Rolldown's code. The last two parameters hide Browserify's variables from a test for CommonJS.
 */
function asModuleBody({ code }: OutputChunk): string {
  const head = 'exports.required = new Map(); exports.load = (function (require, module, exports) {'
  const noting = '(name) => { const value = require(name); exports.required.set(name, value); return value }'
  return `${head}\n${loosenNamespaces(code)}\nreturn ${RESULT} })(${noting})`
}

/** Leaves out what the prebundle's key and its versions cover: shared inputs, and imports within the package. */
function otherInputsOf(disk: Disk): Disk {
  const others = new Disk(disk.since)
  const { direct } = disk.splitInputs()
  others.include(direct.filter(({ query, detail }) => query !== 'resolution' || !detail.includes('\n.')))
  return others
}
