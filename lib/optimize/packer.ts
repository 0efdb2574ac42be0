// Puts our packer in the place of browser-pack.
import { callbackify } from 'node:util'
import through from 'through2'
import { STAGES_AFTER_WALK, isStockPacker, type Bundler, type Row } from '../browserify'

/**
 * Lets `pack` make the bundle, from each file's row as other plugins have left it after the walk.
 * Returns a check that throws if another plugin has changed a later stage, whose work would be lost.
 */
export function replacePacker(
  bundler: Bundler,
  pack: (rows: Map<string, Row>) => Promise<string>,
): () => Promise<void> {
  const { pipeline } = bundler
  const rows = new Map<string, Row>()
  // Sources are taken before the later stages rewrite them for browser-pack.
  const keepSource: through.TransformFunction = (row: Row, _encoding, next) => {
    rows.set(row.file, { ...row })
    next(null, row)
  }
  // `deps` are taken after those stages, which fill in the names that modules have in other bundles.
  const keepDeps: through.TransformFunction = ({ file, deps }: Row, _encoding, next) => {
    if (rows.has(file)) rows.get(file)!.deps = deps
    next()
  }
  const flush = callbackify(async () => {
    const text = await pack(rows)
    if (text) packer.push(Buffer.from(text))
  })
  const packer = through.obj(keepDeps, flush)
  const replaced = pipeline.get('pack').get(0)
  pipeline.get('json').unshift(through.obj(keepSource))
  // Browserify's syntax check would reject ES modules, and Rolldown has parsed them already.
  pipeline.get('syntax').splice(0, 1, through.obj())
  pipeline.get('pack').splice(0, 1, packer)

  let hasFactorBundle = false
  // factor-bundle emits this before the walk.
  const noteFactorBundle = () => (hasFactorBundle = true)
  bundler.once('factor.pipeline', noteFactorBundle)

  return async function checkStages(): Promise<void> {
    bundler.off('factor.pipeline', noteFactorBundle)
    if (hasFactorBundle)
      throw new Error(
        'plugins/optimize cannot work with factor-bundle. Leave that out: with the options "outDir" and "splitEntries", each entry gets its own script, and shared code goes into chunks.',
      )
    const isStock = pipeline.get('pack').get(0) === packer && (await isStockPacker(bundler, replaced))
    const changed = STAGES_AFTER_WALK.find(
      (label) => pipeline.get(label).length !== (label === 'json' ? 2 : 1),
    )
    if (isStock && !changed) return
    const stage = `Browserify's "${changed ?? 'pack'}" stage`
    throw new Error(
      `plugins/optimize cannot work with a plugin or option that changes ${stage}. Leave one of them out.`,
    )
  }
}
