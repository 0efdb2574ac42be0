// How generated code gets the helpers in lib/runtime.
import { basename, join } from 'node:path'
import { literal } from '../../base'
import { OWN_FOLDER, findPackage, memoizePerBuild, type BuildContext, type Job } from '../../project'

// Published libraries know this package as "vueify", and a project may have chosen any other alias.
const OWN_NAMES = [...new Set([basename(OWN_FOLDER), 'vueify-next', 'vueify'])].reverse()

/**
 * An expression for a module in lib/runtime, or for lib/insert-css. Where this package cannot be reached
 * by name the module is inlined, since a path to it would differ from one machine to the next.
 */
export function requireRuntime(name: string, job: Job): string {
  const path = pathOf(name)
  const reachableAs = job.output.runtime === 'required' && ownNameIn(job.folder, job)
  if (!reachableAs) return inlined(path, job)
  job.imports.add(`${reachableAs}/${path}`)
  return `require(${literal(`${reachableAs}/${path}`)})`
}

const pathOf = (name: string): string => (name === 'insert-css' ? `lib/${name}` : `lib/runtime/${name}`)

/** The prefix of a request for a runtime module in the format `linked`. */
export const RUNTIME_PREFIX = '\0vueify-runtime/'

export function importRuntime(name: string, exported: string, local = exported): string {
  return `import { ${exported} as ${local} } from ${literal(RUNTIME_PREFIX + name)};\n`
}

/**
 * A runtime module as an ES module.
 * This simple rewrite of tsc's CommonJS works because it exports only functions.
 */
export const runtimeAsEsModule = memoizePerBuild((name: string, { disk }: BuildContext) => {
  const { text } = disk.read(join(OWN_FOLDER, `${pathOf(name)}.js`), false)
  return text
    .replace(/^Object\.defineProperty\(exports.*/m, '')
    .replace(/^exports\.(\w+) = .*/gm, 'export { $1 };')
})

/** The name by which `require` finds this very package from a folder, if there is one. */
const ownNameIn = memoizePerBuild((folder: string, context: BuildContext) =>
  OWN_NAMES.find((name) => findPackage(name, [folder], context)?.folder === OWN_FOLDER),
)

const inlined = memoizePerBuild((path: string, { disk }: BuildContext) => {
  const { text } = disk.read(join(OWN_FOLDER, `${path}.js`), false)
  return `(function (exports) {\n${text}return exports;\n})({})`
})
