// Puts another packer in the place of Browserify's.
import { callbackify } from 'node:util'
import through from 'through2'
import type { Row } from '../extract-css/injection-order'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'

const AFTER_THE_WALK = 'json unbom unshebang syntax sort dedupe label emit-deps debug pack'.split(' ')

/**
 * Has `pack` make the bundle. It gets each file's row as other plugins have left it after the walk.
 * The result fails if one of them needs the stages that follow.
 */
export function replacePacker(bundler: Bundler, pack: (rows: Map<string, Row>) => Promise<string>) {
  const { pipeline } = bundler
  const rows = new Map<string, Row>()
  const collect: through.TransformFunction = (row: Row, _encoding, next) => {
    rows.set(row.file, { ...row })
    next(null, row)
  }
  // Later stages rewrite the sources for Browserify's packer, but only they know the names in other bundles.
  const collectDeps: through.TransformFunction = ({ file, deps }: Row, _encoding, next) => {
    if (rows.has(file)) rows.get(file)!.deps = deps
    next()
  }
  const packer = through.obj(collectDeps, function (done: (error?: unknown) => void) {
    callbackify(pack)(rows, (error, text) => {
      if (text) this.push(Buffer.from(text))
      done(error)
    })
  })
  const replaced = pipeline.get('pack').get(0)
  pipeline.get('json').unshift(through.obj(collect) as never)
  // The rows hold ES modules, and Rolldown has parsed them.
  pipeline.get('syntax').splice(0, 1, through.obj() as never)
  pipeline.get('pack').splice(0, 1, packer as never)

  return async function checkStages(): Promise<void> {
    const isStock = pipeline.get('pack').get(0) === packer && (await host.isStockPacker(bundler, replaced))
    const changed = AFTER_THE_WALK.find((label) => pipeline.get(label).length !== (label === 'json' ? 2 : 1))
    if (isStock && !changed) return
    const stage = `Browserify's "${changed ?? 'pack'}" stage`
    throw new Error(
      `plugins/optimize cannot work with a plugin or option that changes ${stage}. Leave one of them out.`,
    )
  }
}
