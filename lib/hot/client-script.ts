import { join } from 'node:path'
import { literal } from '../base'
import { Disk, OWN_FOLDER } from '../project'
import type { Start } from '../runtime/live/types'

function inlined(name: string): string {
  const { text } = new Disk().read(join(OWN_FOLDER, `lib/runtime/live/${name}.js`))
  return `(function (exports) {\n${text}return exports;\n})({})`
}

/** The source of a bundle's first entry. Without modules, it is a script of its own that waits for a bundle. */
export function pageScript(start: Start): string {
  const modules = start.modules
    ? `${inlined('modules')}.takeOver(prelude, start.modules, reload)`
    : 'undefined'
  return `(function (prelude, start) {
${inlined('connection')}.connect(start, function (reload) { return ${modules} }, ${inlined('overlay')});
})(${start.modules ? 'arguments' : '[]'}, ${literal(start)});`
}
