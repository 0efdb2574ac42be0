// Finds named imports that the imported module does not export.
import { attempt, isInNodeModules, isTypeScript, parseScript, placeOf, codeOfFile } from '../base'
import type { Script, PlaceOrPath } from '../base'
import type { Job, ImportsAndExports } from '../project'
import type { CompiledModule } from '../compile/component'

/**
 * Lists the names that an ES module imports and exports. `converted` is the same module as CommonJS.
 * Returns undefined for a CommonJS source, whose exports are known only when it runs.
 */
export function importsAndExportsOf(
  script: Script,
  converted: string,
  job: Job,
): ImportsAndExports | undefined {
  const { hasModuleSyntax, staticImports, staticExports } = parseScript(script, job.file).module
  if (!hasModuleSyntax) return undefined
  const exported = staticExports.flatMap(({ entries }) => entries)
  const imported = staticImports.flatMap(({ entries, moduleRequest }) =>
    entries.map((entry) => ({ ...entry, moduleRequest })),
  )
  const nameOf = ({ kind, name }: { kind: string; name: string | null }) =>
    kind === 'Default' ? 'default' : name
  // TypeScript drops an import that is used only as a type. One that is kept shows as `_module.name` in CommonJS.
  const isValue = (name: string) =>
    !isTypeScript(script.lang) ||
    new RegExp(`\\b_[\\w$]*\\.${name.replace(/\W/g, '\\$&')}(?![\\w$])`).test(converted)
  const imports = [...imported, ...exported].flatMap(
    ({ isType, importName, moduleRequest }): ImportsAndExports['imports'] => {
      const name = nameOf(importName)
      return name && moduleRequest && !isType && isValue(name) ? [[moduleRequest.value, name]] : []
    },
  )
  const stars = exported.filter(({ importName }) => String(importName.kind) === 'AllButDefault')
  const mayAssignMore = /\bmodule\.exports\b|\bexports\.\w|\bexport\s*=/.test(script.code.text)
  return {
    imports: isInNodeModules(job.file) || (script.file ?? job.file) !== job.file ? [] : imports,
    exports: mayAssignMore ? undefined : exported.flatMap(({ exportName }) => nameOf(exportName) ?? []),
    reexports: exported.flatMap(
      ({ exportName, moduleRequest }) => (moduleRequest && nameOf(exportName)) ?? [],
    ),
    stars: stars.map(({ moduleRequest }) => moduleRequest!.value),
  }
}

/** A module of the bundle, with the files that its requests lead to. */
export interface ModuleWithDeps {
  compiled?: Pick<CompiledModule, 'links'>
  deps: Record<string, string | false | undefined>
}

/** Stands for a module that may or may not declare a name, such as a CommonJS one. */
const UNKNOWN = '?'

/** The modules that declare the export `name` of `file`: the file itself, or those behind its `export *`. */
function providersOf(
  file: string,
  name: string,
  modules: Map<string, ModuleWithDeps>,
  seen = new Set<string>(),
): string[] {
  if (seen.has(file)) return []
  seen.add(file)
  const { compiled, deps = {} } = modules.get(file) ?? {}
  const { exports, stars = [], reexports = [] } = compiled?.links ?? {}
  if (!exports) return [UNKNOWN]
  if (name === 'default') return exports.includes(name) || file.endsWith('.vue') ? [file] : []
  // Two re-exports may lead to one declaration, which is not ambiguous. So a re-export counts as unknown.
  const mayBeReexport = isInNodeModules(file) || reexports.includes(name)
  if (exports.includes(name)) return [mayBeReexport ? UNKNOWN : file]
  return stars.flatMap((request) => providersOf(deps[request] || '', name, modules, seen))
}

/** The imports that Node would refuse. */
export function missingExports(
  modules: Map<string, ModuleWithDeps>,
  job: Job,
): { reason: string; at: PlaceOrPath }[] {
  return [...modules].flatMap(([file, { compiled, deps }]) =>
    (compiled?.links?.imports ?? []).flatMap(([request, name]) => {
      const providers = providersOf(deps[request] || '', name, modules)
      const isAmbiguous = providers.filter((provider) => provider !== UNKNOWN).length > 1
      if (providers.length > 0 && !isAmbiguous) return []
      const reason = isAmbiguous
        ? `"${request}" gets "${name}" from two "export *", so it does not export it.`
        : `"${request}" does not export "${name}".`
      return { reason, at: placeOfImport(file, request, name, job) }
    }),
  )
}

/** Where a name is imported. This searches the text, because the file may be a component. */
function placeOfImport(file: string, request: string, name: string, job: Job): PlaceOrPath {
  const source = attempt(() => codeOfFile(job.disk.read(file, false)))
  const escape = (text: string) => text.replace(/\W/g, '\\$&')
  const statement = new RegExp(
    `\\b(?:import|export)\\b\\s*([^'";]*?)\\bfrom\\s*['"]${escape(request)}['"]`,
    'dg',
  )
  const word = new RegExp(`(?<=[{,]\\s*)${escape(name)}(?![\\w$])${name === 'default' ? '|^[\\w$]' : ''}`)
  for (const match of source?.text.matchAll(statement) ?? []) {
    const offset = match[1].search(word)
    if (offset >= 0) return placeOf(source!, match.indices![1][0] + offset) ?? file
  }
  return file
}
