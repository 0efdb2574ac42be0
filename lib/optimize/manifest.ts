// manifest.json, in the shape of Vite's, from which a back end can write a page's tags.
import { relativePath } from '../base'
import { fileNamesOf, type OutputFiles } from './output-files'
import { fileOfId } from '../rolldown'

/** Each chunk is keyed by the path of its source from `root`, or by `_` and its file name if it has none. */
export function manifestOf({ chunks, entries, stylesheets }: OutputFiles, root: string): object {
  const keys = new Map<string, string>()
  for (const chunk of chunks) {
    const entry = [...entries].find(([, entryChunk]) => entryChunk === chunk)?.[0]
    const source = entry ?? (chunk.facadeModuleId && fileOfId(chunk.facadeModuleId))
    keys.set(chunk.fileName, source ? relativePath(root, source) : `_${chunk.fileName}`)
  }
  // An import of a URL has no key.
  const keysOf = (names: string[]) => names.flatMap((name) => keys.get(name) ?? [])
  const records = chunks.map((chunk) => {
    const { fileName, isEntry, isDynamicEntry, imports, dynamicImports } = chunk
    const css = fileNamesOf(stylesheets.get(chunk))
    const record = {
      file: fileName,
      ...(isEntry && { isEntry }),
      ...((isEntry || css.length > 0) && { css }),
      ...(isDynamicEntry && { isDynamicEntry }),
      imports: keysOf(imports),
      dynamicImports: keysOf(dynamicImports),
    }
    return [keys.get(fileName), record]
  })
  return Object.fromEntries(records.sort())
}
