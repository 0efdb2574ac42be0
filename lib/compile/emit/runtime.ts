import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Job } from '../../build/job'
import { findPackage } from '../../build/resolve/packages'
import { literal, realPath } from '../../base/util'

export const OWN_FOLDER = realPath(join(__dirname, '../../..'))

// Published libraries know this package as "vueify", and a project may have chosen any other alias.
const OWN_NAMES = [...new Set([basename(OWN_FOLDER), 'vueify-next', 'vueify'])].reverse()

/**
 * An expression for a module in lib/runtime, or for lib/insert-css. Where this package cannot be reached
 * by name the module is inlined, since a path to it would differ from one machine to the next.
 */
export function runtime(name: string, job: Job): string {
  const path = name === 'insert-css' ? `lib/${name}` : `lib/runtime/${name}`
  const isOwn = (candidate: string) => findPackage(candidate, job, [job.folder])?.folder === OWN_FOLDER
  const reachableAs = job.build.wiring.standalone ? undefined : OWN_NAMES.find(isOwn)
  if (reachableAs) return `require(${literal(`${reachableAs}/${path}`)})`
  return job.memo(`runtime:${path}`, () => {
    const code = readFileSync(join(OWN_FOLDER, `${path}.js`), 'utf8')
    return `(function (exports) {\n${code.replaceAll('\r\n', '\n')}return exports;\n})({})`
  })
}
