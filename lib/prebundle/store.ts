// Keeps prebundles in the cache's folder: a line of JSON, followed by the code and the two parts of its map.
import { attempt, hash, relativePath } from '../base'
import { entriesOf } from '../browserify'
import { InputCodec } from '../project/cache/inputs'
import { pruneOnce, readEntry, writeEntry } from '../project/cache/store'
import type { Prebundle, PrebundleContext, PrebundleFacts } from './types'

interface Header {
  /** The project's folder. Its path is in the warnings and the assets. */
  root: string
  facts: PrebundleFacts
  inputs: string[]
  codeLength: number
  mappingsLength: number
}

const cacheFolderOf = ({ job: { settings } }: PrebundleContext) => settings.cache || settings.dependencyCache

/** One entry for each package of each bundle, so that a new prebundle replaces the old one. */
function entryNameOf(folder: string, { bundler, job }: PrebundleContext): string {
  const paths = [folder, ...entriesOf(bundler)].map((path) => relativePath(job.build.root, path))
  return hash(JSON.stringify(['prebundle', paths, job.settings.sourceMap]), 32)
}

/** Returns undefined unless one is stored under the context's key. Its files may have changed since. */
export function readPrebundle(folder: string, context: PrebundleContext): Prebundle | undefined {
  const cache = cacheFolderOf(context)
  const entry = cache ? readEntry(cache, entryNameOf(folder, context)) : undefined
  // The key comes first, because another version of this package may have written the rest in another form.
  if (entry?.toString('latin1', 0, context.key.length) !== context.key) return undefined
  const headerEnd = entry.indexOf('\n')
  const header = JSON.parse(entry.toString('utf8', context.key.length, headerEnd)) as Header
  const { build, disk } = context.job
  const hasPaths = header.facts.warnings.length + header.facts.assets.length > 0
  if (hasPaths && header.root !== build.root) return undefined
  const rest = entry.subarray(headerEnd + 1)
  const mappingsEnd = header.codeLength + header.mappingsLength
  return {
    ...header.facts,
    inputs: new InputCodec(build.root, disk.since).decode(header.inputs),
    code: rest.subarray(0, header.codeLength),
    mappings: rest.subarray(header.codeLength, mappingsEnd),
    sourcesContent: rest.subarray(mappingsEnd),
  }
}

/** A cache that cannot be written only makes the next start slower. */
export function writePrebundle(prebundle: Prebundle, folder: string, context: PrebundleContext): void {
  const cache = cacheFolderOf(context)
  if (!cache) return
  const { job } = context
  const { code, mappings, sourcesContent, inputs, ...facts } = prebundle
  const header: Header = {
    root: job.build.root,
    facts,
    inputs: new InputCodec(job.build.root, job.disk.since).encode(inputs, folder),
    codeLength: code.length,
    mappingsLength: mappings.length,
  }
  const firstLine = Buffer.from(`${prebundle.key}${JSON.stringify(header)}\n`)
  attempt(() => {
    pruneOnce(cache, job)
    writeEntry(
      cache,
      entryNameOf(folder, context),
      Buffer.concat([firstLine, code, mappings, sourcesContent]),
    )
  })
}
