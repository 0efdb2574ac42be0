// Messages about a Vue version that lacks a feature, or that has no matching compiler.
import { CompileError, type Place, type PlaceOrPath } from '../../base'
import type { Job } from '../../project'

export const ASK_FOR_VERSION = `Write the page's exact version in vue.config.js, as in: exports.vue = '2.5.22'.`

export function unsupportedVue(version: string | undefined): Error {
  return new Error(`Vue ${version} is not supported. vueify-next compiles for Vue 1.0, 2.1 to 2.7, and 3.`)
}

export function tooNewForVue1(feature: string, since: string, at: PlaceOrPath): CompileError {
  return new CompileError(`${feature} needs Vue ${since} or newer, not Vue 1.`, at)
}

export function tooOldForVapor(version: string, place: Place): CompileError {
  return new CompileError(`"vapor" needs Vue 3.6 or newer, not ${version}.`, place)
}

/** The compiler package `name` is missing, or its version `found` is not Vue's `version`. */
export function wrongCompiler(name: string, found: string | undefined, version: string): Error {
  const problem = found
    ? `${name} ${found} does not match Vue ${version}.`
    : `Vue ${version} needs the package "${name}", in the same version as Vue.`
  return new Error(
    `${problem} Install it with:\n\n    npm install --save-dev --save-exact ${name}@${version}`,
  )
}

export function warnOfIgnoredOptions(names: string[], version: string, job: Job): void {
  for (const name of names.filter((key) => job.settings.compilerOptions?.[key] !== undefined)) {
    const reason = `Vue ${version} ignores compilerOptions.${name}.`
    job.warn(reason, job.file, reason)
  }
}
