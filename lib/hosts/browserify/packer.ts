// Puts another packer in the place of Browserify's.
import { callbackify } from 'node:util'
import through from 'through2'
import { once } from '../../base'
import type { Row } from '../../bundle/extract/order'
import * as host from './bundler'
import type { Bundler } from './bundler'

export interface Walked {
  rows: Map<string, Row>
  exposed: Map<string, Row>
  /** The one that `--standalone` exports. */
  last?: Row
  outerName(row: Row, request: string): string
  walk(request: string, importer: string): Promise<Row | undefined>
}

const AFTER_THE_WALK = 'json unbom unshebang syntax sort dedupe label emit-deps debug pack'.split(' ')

/** Has `pack` make the bundle from the rows as they were walked. It can ask Browserify to walk further. */
export function replacePacker(
  bundler: Bundler,
  name: string,
  pack: (walked: Walked) => Promise<string>,
): void {
  const { pipeline } = bundler
  const [raw, labelled] = [new Map<string, Row>(), new Map<string, Row>()]
  const rows = new Map<string, Row>()
  const files = host.filesOfRoots(bundler)
  const walker = once(() => host.walkOn(bundler, (row) => rows.set(row.file, row)))
  const walked: Walked = {
    rows,
    exposed: new Map(),
    outerName: (row, request) => String(labelled.get(row.file)?.deps[request] || request),
    walk: async (request, importer) => rows.get((await walker()(request, importer)) ?? ''),
  }
  const collect: through.TransformFunction = (row: Row, _encoding, next) => {
    raw.set(row.file, { ...row, deps: { ...row.deps } })
    next(null, row)
  }
  // What reaches the packer is what belongs in the bundle, under the names that other bundles use.
  const keep: through.TransformFunction = (row: Row & { expose?: unknown }, _encoding, next) => {
    const kept = { ...raw.get(row.file)!, file: files.get(row.file) ?? row.file }
    labelled.set(kept.file, row)
    rows.set(kept.file, kept)
    if (row.expose) walked.exposed.set(row.id, kept)
    if (row.expose || row.entry) walked.last = kept
    next()
  }

  const replaced = pipeline.get('pack').get(0)
  async function finish(): Promise<string> {
    const isStock = pipeline.get('pack').get(0) === packer && (await host.isStockPacker(bundler, replaced))
    const changed = AFTER_THE_WALK.find((label) => pipeline.get(label).length !== (label === 'json' ? 2 : 1))
    if (isStock && !changed) return pack(walked)
    const stage = `Browserify's "${changed ?? 'pack'}" stage`
    throw new Error(
      `${name} cannot work with a plugin or option that changes ${stage}. Leave one of them out.`,
    )
  }
  const packer = through.obj(keep, function (done: (error?: unknown) => void) {
    callbackify(finish)((error, text) =>
      error ? done(error) : (text && this.push(Buffer.from(text)), done()),
    )
  })
  pipeline.get('json').unshift(through.obj(collect) as never)
  pipeline.get('pack').splice(0, 1, packer as never)
}
