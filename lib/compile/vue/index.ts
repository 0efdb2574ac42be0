import type { JscTarget } from '@swc/core'
import { CompileError } from '../../base/error'
import type { Job } from '../../build/job'
import { findPackage } from '../../build/resolve/packages'
import type { VueCompiler } from './types'

/** The compiler for the Vue that this file's `require('vue')` will reach. */
export function vueFor(job: Job): VueCompiler {
  // `plugins/modern` gives every module the project's Vue.
  const from = [job.folder, job.build.basedir]
  if (job.build.wiring.modern) from.reverse()
  const found = findPackage('vue', job, from)
  return job.shared(`vue:${found?.folder}`, (loader) => {
    const version = found?.manifest.version ?? ''
    const major = job.settings.vue ?? parseInt(version)
    const installed = parseInt(version) === major ? found : undefined
    if (major === 3) return (require('./vue3') as typeof import('./vue3')).createVue3(installed, loader)
    if (major === 2)
      return (require('./vue2') as typeof import('./vue2')).createVue2(installed, job.file, loader)
    const reason = found
      ? `Vue ${version} is not supported. vueify-next compiles for Vue 2.1 and newer, and Vue 3.`
      : 'Vue is not installed, so its version is unknown. Run "npm install vue", ' +
        'or if the page loads Vue from a CDN, set the option "vue" to 2 or 3.'
    throw new CompileError(reason, job.file)
  })
}

export function syntaxOf(job: Job): JscTarget {
  const syntax = job.settings.syntax ?? vueFor(job).defaults.syntax
  // The option is an upper bound, and Browserify's parser sets a lower one.
  const tooNew = syntax === 'esnext' || (syntax > 'es2020' && syntax !== 'es5')
  return tooNew && !job.build.wiring.standalone ? 'es2020' : (syntax as JscTarget)
}

export function styleOrderOf(job: Job): VueCompiler['defaults']['styleOrder'] {
  return job.settings.styleOrder ?? vueFor(job).defaults.styleOrder
}
