import type { JscTarget } from '@swc/core'
import { getOrCreate } from '../../base'
import { findPackage, shared, type Context, type Job } from '../../build'
import type { VueCompiler } from './types'

const chosen = new WeakMap<Job, VueCompiler>()

/** The compiler for the Vue that this file's `require('vue')` will reach. */
export function vueFor(job: Job): VueCompiler {
  const from = [job.folder, job.build.basedir]
  return getOrCreate(chosen, job, () =>
    vueSeenFrom(job.output.vue === 'project' ? from.reverse() : from, job),
  )
}

const vueSeenFrom = shared((from: string[], context: Context): VueCompiler => {
  const found = findPackage('vue', from, context)
  const version = found?.manifest.version ?? ''
  const major = context.settings.vue ?? parseInt(version)
  const installed = parseInt(version) === major ? found : undefined
  if (major === 3) return (require('./vue3') as typeof import('./vue3')).createVue3(installed, context)
  if (major === 2) return (require('./vue2') as typeof import('./vue2')).createVue2(installed, from, context)
  throw new Error(
    found
      ? `Vue ${version} is not supported. vueify-next compiles for Vue 2.1 and newer, and Vue 3.`
      : 'Vue is not installed, so its version is unknown. Run "npm install vue", ' +
          'or if the page loads Vue from a CDN, set the option "vue" to 2 or 3.',
  )
})

export function syntaxOf(job: Job): JscTarget {
  const syntax = job.settings.syntax ?? vueFor(job).defaults.syntax
  // The option is an upper bound, and whoever reads the output may set a lower one.
  const tooNew = syntax === 'esnext' || (syntax > 'es2020' && syntax !== 'es5')
  return tooNew && job.output.newestSyntax === 'es2020' ? 'es2020' : (syntax as JscTarget)
}

export function styleOrderOf(job: Job): VueCompiler['defaults']['styleOrder'] {
  return job.settings.styleOrder ?? vueFor(job).defaults.styleOrder
}
