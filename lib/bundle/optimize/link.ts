// Has Rolldown link the app with its dependencies, shake the result and split it.
import { dirname, join, resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { OutputChunk, OutputOptions, Plugin, RolldownError, RolldownLog } from 'rolldown'
import { CompileError, attempt, edit, literal, loadRolldown, relativePath, whole } from '../../base'
import { Job, packageOf } from '../../build'
import { constantsOf, findConstants, lastNameOf } from '../../compile/javascript/constants'
import { linkRequires } from '../../compile/javascript/link'
import type { Row } from '../extract/order'
import { expandImports } from '../modern/expand'
import { rulesFor, type HostRules } from '../modern/resolve'
import { hasModuleSyntax } from './compile'
import { MENTIONS_GLOBAL, WITHOUT_SHIMS, declareGlobals, type Shims } from './globals'
import { Graph, OUTER_REQUIRE, isEsModule, type Walked } from './graph'
import { missingName } from './names'

export interface Linking extends Walked {
  entry(graph: Graph): { name: string; code: string }
  output: OutputOptions
  target: string
  symlinks: boolean
  rules: HostRules
  /** Whether Node's own globals will be there. */
  isForNode: boolean
  /** The user's own shims for Node's globals, or nothing if the file is to get none at all. */
  shimsFor(file: string): Shims | undefined
  /** Whether to list the modules afterwards, which takes time. */
  needsGraph(): boolean
  /** What `rollupPlugins` make of an ES module that Rolldown has read, if there are any. */
  throughPlugins?(text: string, path: string): Promise<string>
}

export interface Linked {
  chunks: OutputChunk[]
  /** Every module that was reached, with the ES modules written as `require` calls. */
  rows: Row[]
  /** The files of those that are in the output. */
  kept: Set<string>
}

const INTRO = `var ${OUTER_REQUIRE} = /* @__PURE__ */ (function (outer) {
  return function (name) {
    if (outer) return outer(name);
    var error = new Error("Cannot find module '" + name + "'");
    error.code = "MODULE_NOT_FOUND";
    throw error;
  };
})(typeof require === "function" && require);`

export const fileOfId = (id: string): string => id.replace(/\?vueify=[^?]*$/, '')

export async function link(linking: Linking, job: Job): Promise<Linked> {
  const { rolldown } = await loadRolldown()
  const { basedir, root } = job.build
  const graph = new Graph(linking, job)
  const { name, code } = linking.entry(graph)
  const input = graph.define(join(root, name), 'entry', () => code)
  const failures: unknown[] = []
  const esModules: Row[] = []
  const {
    extensions,
    extensionAlias,
    aliasFields = [],
    mainFields,
    conditionNames,
  } = rulesFor('import', linking.rules, job)
  try {
    const bundle = await rolldown({
      input: { [name.replace(/\.\w+$/, '')]: input },
      cwd: root,
      // Neither adds constants of its own, nor reads a tsconfig for dependencies.
      platform: 'neutral',
      tsconfig: false,
      plugins: [bridge(graph, linking, esModules, failures, job), LEFT_OUT],
      resolve: {
        extensions,
        extensionAlias,
        aliasFields: aliasFields.map((field) => [field].flat()),
        mainFields: mainFields as string[],
        conditionNames,
        symlinks: linking.symlinks,
      },
      transform: {
        target: linking.target,
        define: { ...(!linking.isForNode && WITHOUT_SHIMS), ...constantsOf(job) },
      },
      experimental: { attachDebugInfo: 'none' },
      onLog(_level, log) {
        if (log.code === 'IMPORT_IS_UNDEFINED') failures.push(...missingName(log, fileOfId, job))
        else if (log.code === 'UNRESOLVED_IMPORT') failures.push(explain(log, job))
      },
    })
    const { output } = await bundle
      .generate({
        ...linking.output,
        strict: false,
        intro({ moduleIds }) {
          // ES modules share the script's scope, which can be strict only if no sloppy code is in it.
          const isSloppy = moduleIds.some((id) => /(?<!\.json)\?vueify=row\.cjs$/.test(id))
          const reachesOut = moduleIds.some((id) => graph.make(id)?.code.includes(OUTER_REQUIRE))
          return (
            (isSloppy || linking.output.format === 'esm' ? '' : '"use strict";') + (reachesOut ? INTRO : '')
          )
        },
        comments: { legal: true },
        sourcemap: job.settings.sourceMap && 'hidden',
        sourcemapPathTransform: (path, map) => relativePath(basedir, fileOfId(resolve(dirname(map), path))),
      })
      .finally(() => bundle.close())
    if (failures.length > 0) throw failures[0]
    const chunks = output.filter((item) => item.type === 'chunk')
    const kept = new Set(chunks.flatMap(({ moduleIds }) => moduleIds.map(fileOfId)))
    return {
      chunks,
      rows: [...linking.rows.values()]
        .filter((row) => !isEsModule(row) || esModules.length === 0)
        .concat(esModules),
      kept,
    }
  } catch (error) {
    // Rolldown makes text of what a plugin throws.
    throw (
      failures[0] ??
      explain((error as { errors?: RolldownError[] }).errors?.[0] ?? (error as RolldownError), job)
    )
  }
}

function explain(log: RolldownLog, job: Job): CompileError {
  const [title] = stripVTControlCharacters(log.message).split('\n')
  const reason = title.replace(/^\[\w+\] (?:Error: )?/, '').replace(/\?vueify=[\w.-]+/g, '')
  const path = fileOfId(log.id ?? job.file)
  const file = path === log.id ? attempt(() => job.disk.read(path, false)) : undefined
  return CompileError.from(log, file && log.loc ? { ...log.loc, file } : path, reason)
}

/** A file that a `browser` field maps to false. Rolldown would give it no default export. */
const LEFT_OUT: Plugin = {
  name: 'vueify-next:left-out',
  transform: {
    filter: { id: /^\0rolldown\/empty\.js/ },
    handler: () => ({ code: 'module.exports = {}', map: { mappings: '' }, moduleType: 'js' }),
  },
}

const EXPANDED = /import\s*\.\s*meta\s*\.\s*(?:url|glob)/
const COMMON_JS = /\bmodule\.exports\b|\bexports\s*[.[,)]|\brequire\s*\(/

function bridge(graph: Graph, linking: Linking, esModules: Row[], failures: unknown[], job: Job): Plugin {
  const keeping = <T>(work: () => T | Promise<T>): Promise<T> =>
    (async () => work())().catch((error: unknown) => (failures.push(error), Promise.reject(error)))
  // Rolldown is not given a constant that is not valid code.
  const valid = constantsOf(job)
  const invalid = Object.keys(job.output.constants!(job)).flatMap((key) =>
    key in valid ? [] : lastNameOf(key),
  )

  return {
    name: 'vueify-next',
    resolveId: {
      // Paths to other ES modules are the great majority, and never leave Rolldown.
      filter: { id: { exclude: /^(?:\.\.?\/|\/|[A-Z]:\\)[^?]*\.m?js$/ } },
      handler: (request, importer, { kind }) =>
        keeping(async () => {
          if (graph.has(request)) return request
          const canFetch = kind === 'dynamic-import' || linking.output.format === 'esm'
          if (canFetch && /^(?:https?:|data:|\/\/)/i.test(request)) return { id: request, external: true }
          const row = await linking.walk(request, fileOfId(importer!))
          if (!row) return graph.outer(request)
          const owner = isEsModule(row) ? packageOf(dirname(row.file), job) : undefined
          return { id: graph.importOf(row), packageJsonPath: owner && join(owner.folder, 'package.json') }
        }),
    },
    load: {
      filter: { id: /\?vueify=/ },
      handler: (id) =>
        keeping(() => {
          const { code, row } = graph.make(id)!
          const mayDrop = /=(?:row|row\.cjs|interop)$/.test(id) && !graph.hasSideEffects(fileOfId(id))
          return {
            ...(row ? withoutInlineMap(code, row.file, job) : { code }),
            moduleType: 'js',
            moduleSideEffects: !mayDrop,
          }
        }),
    },
    transform: {
      filter: {
        id: { exclude: /\?vueify=|^\0/ },
        code: linking.throughPlugins ? undefined : [EXPANDED, COMMON_JS, MENTIONS_GLOBAL, ...invalid],
      },
      handler: (written, path) =>
        keeping(async () => {
          // Only now is it known that a path led to CommonJS, which is Browserify's to read.
          if (COMMON_JS.test(written) && !hasModuleSyntax(written, path)) {
            const row = await linking.walk(path, path)
            const from = literal(row ? graph.importOf(row) : graph.outer(path))
            return { code: `export * from ${from}; export { default } from ${from}`, map: { mappings: '' } }
          }
          const text = (await linking.throughPlugins?.(written, path)) ?? written
          if (invalid.some((name) => text.includes(name))) findConstants(scriptAt(path, text), job)
          const code = prepare(text, path, linking, job)
          return code === written ? null : { code, map: null }
        }),
    },
    buildEnd() {
      for (const id of linking.needsGraph() ? this.getModuleIds() : []) {
        const row = linking.rows.get(id)
        if (graph.has(id) || (row && !isEsModule(row))) continue
        const { importedIds, dynamicallyImportedIds } = this.getModuleInfo(id)!
        const [now, later] = [importedIds, dynamicallyImportedIds].map((ids) => ids.map(fileOfId))
        const calls = (files: string[]) => files.map((file) => `require(${literal(file)});`).join('')
        const deps = Object.fromEntries([...now, ...later].map((file) => [file, file]))
        esModules.push({
          ...row,
          id,
          file: id,
          deps,
          source: `${calls(now)} () => { ${calls(later)} }`,
        })
      }
    },
  }
}

const scriptAt = (path: string, text: string) =>
  ({ code: whole({ path, text }), lang: 'js', file: path }) as const

/** What `plugins/modern` would do to a dependency's ES module, and Rolldown does not. */
function prepare(text: string, path: string, linking: Linking, job: Job): string {
  const read = scriptAt(path, text)
  const script = EXPANDED.test(text) ? expandImports(read, job) : read
  const [own, shims] = [new Job(path, job.build, job.disk), linking.shimsFor(path)]
  const edits = [
    ...(shims ? declareGlobals(script, shims, own) : []),
    ...(/\brequire\s*\(/.test(text) ? linkRequires(script, own) : []),
  ]
  return edit(script.code, edits).text
}

/** Our maps name sources from the module's folder. One that a later transform has rewritten, from `basedir`. */
function withoutInlineMap(text: string, file: string, { build, disk }: Job) {
  const comment = /^\/\/# sourceMappingURL=data:.*?base64,(.*)$/m.exec(text)
  const map = comment && attempt(() => JSON.parse(Buffer.from(comment[1], 'base64').toString()))
  if (!comment || !map?.sources) return { code: text }
  const locate = (source: string) => [dirname(file), build.basedir].map((folder) => resolve(folder, source))
  map.sources = map.sources.map(
    (source: string) => locate(source).find((path) => disk.isFile(path)) ?? locate(source)[0],
  )
  return { code: text.replace(comment[0], ''), map }
}
