// Assembles the HMR client from the files in runtime/live/.
import { join } from 'node:path'
import { literal } from '../base'
import { Disk, OWN_FOLDER } from '../project'
import type { Start } from '../runtime/live/types'

function inlined(name: string): string {
  const { text } = new Disk().read(join(OWN_FOLDER, `lib/runtime/live/${name}.js`))
  return `(function (exports) {\n${text}return exports;\n})({})`
}

/** The client as a bundle's first entry. Without `start.modules` it is a script of its own, which waits for a bundle. */
export function clientScript(start: Start): string {
  const modules = start.modules
    ? `${inlined('modules')}.takeOver(prelude, start.modules, reload)`
    : 'undefined'
  return `(function (prelude, start) {
${inlined('connection')}.connect(start, function (reload) { return ${modules} }, ${inlined('overlay')});
})(${start.modules ? 'arguments' : '[]'}, ${literal(start)});`
}
