// The rows that stand for a package in Browserify's pipeline: one for its prebundle, and a stub for each entry.
import { join } from 'node:path'
import { literal } from '../base'
import type { Row } from '../browserify'
import { isStylesheet } from '../compile/modules'
import type { CheckedPrebundle, PrebundledPackage } from './package'
import { placeholderOf } from './splice'
import type { PackageEntry } from './types'

/** The request by which a stub gets its prebundle. */
const PREBUNDLE = 'vueify-prebundle'

const ID_SUFFIX = '?prebundle'

export const isPrebundleId = (id: string): boolean => id.endsWith(ID_SUFFIX)

/** Its `source` is only a placeholder. */
export interface PrebundleRow extends Row {
  prebundle: {
    hash: string
    code: Buffer
    /** The hashes of earlier prebundles that a page may keep in the place of this one. */
    standIns: string[]
  }
}

export function rowsOf(one: PrebundledPackage, { prebundle, externalFiles }: CheckedPrebundle): Row[] {
  const depsOf = (names: string[]): Row['deps'] =>
    Object.fromEntries(names.map((name) => [name, externalFiles.get(name)?.file ?? false]))

  const id = one.folder + ID_SUFFIX
  const own: PrebundleRow = {
    id,
    file: id,
    source: placeholderOf(prebundle),
    deps: depsOf(Object.keys(prebundle.externals)),
    nomap: true,
    summary: { requires: [] },
    prebundle: { hash: prebundle.hash, code: prebundle.code, standIns: one.standInsFor(prebundle) },
  }
  const stubs = Object.entries(prebundle.entries).map(([name, entry]): Row => {
    const file = join(one.folder, name)
    const deps = { [PREBUNDLE]: id, ...depsOf(entry.requires.map(({ request }) => request)) }
    return { id: file, file, source: stubCode(name, entry), deps, nomap: true, summary: entry }
  })
  return [own, ...stubs]
}

/**
 * When an import is removed and put back, HMR runs the stub again, but not the package's files. The stub must then
 * bring back what those had loaded and was removed with it, such as stylesheets. A script that comes back is a new
 * instance, while the package holds the old one, so the page must reload.
 */
function stubCode(name: string, { requires, links }: PackageEntry): string {
  // A component's named exports are on `__exports`.
  const stars = (links?.stars ?? []).map(
    (request) => `() => require(${literal(request)})${request.endsWith('.vue') ? '.__exports || {}' : ''}`,
  )
  const load = `require("${PREBUNDLE}").load(${literal(name)}, module, [${stars}])`
  if (requires.length === 0) return load
  const externals = requires.map(({ request }) => [request, isStylesheet(request)])
  return `const isBack = ${load}, { required } = require("${PREBUNDLE}")
for (const [request, isStylesheet] of ${JSON.stringify(externals)}) {
  const isNew = required.has(request) && require(request) !== required.get(request)
  if (isBack && isNew && !isStylesheet) module.hot.reload()
}`
}
