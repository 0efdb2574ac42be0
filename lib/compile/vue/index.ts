// Picks the compiler for the project's Vue. types.ts has the interface, and vue1.ts to vue3.ts implement it.
import type { JscTarget } from '@swc/core'
import { getOrCreate } from '../../base'
import {
  findPackage,
  hiddenByPnp,
  memoizePerBuild,
  usesPnp,
  type BuildContext,
  type Job,
} from '../../project'
import { ASK_FOR_VERSION, unsupportedVue } from './errors'
import type { VueCompiler } from './types'

const compilerByJob = new WeakMap<Job, VueCompiler>()

/** The compiler for the Vue that this file's `require('vue')` will reach. */
export function vueFor(job: Job): VueCompiler {
  const from = [job.folder, job.build.basedir]
  return getOrCreate(compilerByJob, job, () =>
    vueSeenFrom(job.output.vue === 'project' ? from.reverse() : from, job),
  )
}

/**
 * The compiler for the version in the `vue` option, or else for the first Vue found from the given folders.
 */
const vueSeenFrom = memoizePerBuild((from: string[], context: BuildContext): VueCompiler => {
  const found = findPackage('vue', from, context)
  const version = found?.manifest.version ?? ''
  const wanted = String(context.settings.vue ?? version)
  const installed = version === wanted || version.startsWith(`${wanted}.`) ? found : undefined
  const major = parseInt(wanted)
  if (major === 3) return (require('./vue3') as typeof import('./vue3')).createVue3(installed, from, context)
  if (major === 2) return (require('./vue2') as typeof import('./vue2')).createVue2(installed, from, context)
  if (major === 1) return (require('./vue1') as typeof import('./vue1')).vue1
  if (wanted) throw unsupportedVue(wanted)
  if (usesPnp(context.build.basedir, context)) throw new Error(hiddenByPnp('vue'))
  throw new Error(
    'Vue is not installed, so its version is unknown. Run "npm install vue". Does the page load Vue from a CDN? ' +
      `${ASK_FOR_VERSION} Setting "vue" to 1, 2 or 3 leaves the version unchecked.`,
  )
})

/** The JavaScript version to compile to. */
export function syntaxOf(job: Job): JscTarget {
  const syntax = job.settings.syntax ?? vueFor(job).defaults.syntax
  // The output's reader, such as Browserify's parser, may need older syntax than the option allows.
  const tooNew = syntax === 'esnext' || (syntax > 'es2020' && syntax !== 'es5')
  return tooNew && job.output.newestSyntax === 'es2020' ? 'es2020' : (syntax as JscTarget)
}

export function styleOrderOf(job: Job): VueCompiler['defaults']['styleOrder'] {
  return job.settings.styleOrder ?? vueFor(job).defaults.styleOrder
}
