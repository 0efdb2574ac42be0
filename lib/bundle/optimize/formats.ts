// The two shapes of output: one classic script, or ES modules in chunks.
import { basename } from 'node:path'
import type { OutputChunk, OutputOptions } from 'rolldown'
import { literal, type SourceMap } from '../../base'
import type { Row } from '../extract/order'
import { OUTER_REQUIRE, type Graph } from './graph'

export interface Roots {
  entries: Row[]
  /** From `--require`, by the names that other bundles use. */
  exposed: Map<string, Row>
  /** From `--standalone`. */
  standalone?: { name: string; row: Row }
}

export function entryOf({ entries, exposed, standalone }: Roots, graph: Graph) {
  const exportsOf = (row: Row) => graph.exportsOf(row)
  const cases = [...exposed].map(([name, row]) => `case ${literal(name)}: return ${exportsOf(row)};`)
  const exported = standalone
    ? exportsOf(standalone.row)
    : exposed.size > 0 &&
      `function (name) { switch (name) { ${cases.join(' ')} } return ${OUTER_REQUIRE}(name) }`
  const lines = [
    ...entries.map((row) => `import ${literal(graph.idOf(row))}`),
    ...(exported ? [`export default ${exported}`] : []),
  ]
  return { name: basename(entries.at(0)?.file ?? 'main'), code: lines.join(';\n') }
}

export function formatOf({ exposed, standalone }: Roots, isSplit: boolean): OutputOptions {
  const names = '[name]-[hash].js'
  const sanitizeFileName = (name: string) => name.replace(/\?vueify=.*/, '').replace(/[^\w/.-]+/g, '_')
  if (isSplit)
    return {
      format: 'esm',
      entryFileNames: names,
      chunkFileNames: names,
      hashCharacters: 'hex',
      sanitizeFileName,
    }
  const classic = {
    codeSplitting: false,
    exports: standalone || exposed.size > 0 ? 'default' : 'none',
  } as const
  if (!standalone) return { ...classic, format: 'iife', name: exposed.size > 0 ? EXPOSED : undefined }
  // As Browserify spells a global.
  const name = standalone.name
    .replace(/-([a-z])/g, (_, letter) => letter.toUpperCase())
    .replace(/(?<=^|\.)\d|[^\w$.]/g, '')
  return { ...classic, format: 'umd', name }
}

const EXPOSED = '__vueifyExposed'

export interface Script {
  code: string
  map?: SourceMap
}

/** Rolldown stops at ES2015, so swc takes it from there. */
export async function lowerToEs5({ code, map }: Script, minify: boolean): Promise<Script> {
  const { transform } = require('@swc/core') as typeof import('@swc/core')
  const output = await transform(code, {
    swcrc: false,
    configFile: false,
    isModule: false,
    minify,
    sourceMaps: Boolean(map),
    inputSourceMap: map ? JSON.stringify(map) : false,
    jsc: {
      target: 'es5',
      minify: minify ? { compress: true, mangle: true, format: { comments: 'some' } } : undefined,
    },
  })
  return { code: output.code, map: output.map && JSON.parse(output.map) }
}

/** Keeps a classic script's own names out of the page, and sets `require` if it exposes modules. */
export function enclose({ code, map }: Script, { exposed, standalone }: Roots): Script {
  const exposes = exposed.size > 0 && !standalone
  const text = `${exposes ? 'require=' : ''}(function(){\n${code}\n${exposes ? `return ${EXPOSED}` : ''}}).call(this);`
  return { code: text, map: map && { ...map, mappings: `;${map.mappings}` } }
}

export function scriptOf({ code, map }: OutputChunk): Script {
  return { code, map: map ? JSON.parse(map.toString()) : undefined }
}
