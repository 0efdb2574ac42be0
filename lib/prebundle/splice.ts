// Browserify hashes, searches and copies every module in every build. So it gets a placeholder for each prebundle,
// and the code goes in when the bundle has been packed.
import { flatMapStage, type Bundler } from '../browserify'
import { countLineBreaks, spliceMaps, type Insertion } from './source-map'
import type { Prebundle } from './types'

const PLACEHOLDER = /^\/\* vueify-prebundle (\w+) \*\/$/m
const LINE_BREAK = Buffer.from('\n')
/** How browser-pack's last chunk starts if it is the source map. Browserify's `sourceMapPrefix` may replace `//#`. */
const MAP_COMMENT = /^\n\S+ sourceMappingURL=data:application\/json;[^,]*base64,/

export function placeholderOf({ hash }: Prebundle): string {
  return `/* vueify-prebundle ${hash} */`
}

/** For the current build. `prebundles` must be filled, by hash, before it is packed. */
export function splicePrebundles(bundler: Bundler, prebundles: Map<string, Prebundle>): void {
  const insertions: Insertion[] = []
  let line = 0

  // browser-pack writes one chunk for each row, with the row's source from its second line on.
  flatMapStage(bundler, 'pack', (chunk: Buffer) => {
    if (prebundles.size === 0) return [chunk]
    const start = chunk.toString('latin1', 0, chunk.indexOf('\n') + 100)
    const placeholder = PLACEHOLDER.exec(start)
    const prebundle = placeholder && prebundles.get(placeholder[1])
    if (prebundle?.sources.length) insertions.push({ line: line + 1, prebundle })
    line += countLineBreaks(chunk)
    if (prebundle) {
      const end = placeholder.index + placeholder[0].length
      return [chunk.subarray(0, end), LINE_BREAK, prebundle.code, chunk.subarray(end)]
    }
    const comment = insertions.length > 0 && MAP_COMMENT.exec(start)?.[0]
    if (!comment) return [chunk]
    const map = Buffer.from(chunk.toString('latin1', comment.length), 'base64')
    return [Buffer.from(comment), ...spliceMaps(JSON.parse(map.toString()), insertions), LINE_BREAK]
  })
}
