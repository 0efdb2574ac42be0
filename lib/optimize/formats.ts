// The two shapes of output: one classic script, or ES modules in chunks.
import { basename } from 'node:path'
import type { OutputChunk, OutputOptions } from 'rolldown'
import { SCRIPT_FOR_ES5, assertShallowScript, generated, literal, type SourceMap } from '../base'
import type { Graph } from './rolldown/graph'

export interface Roots {
  entries: string[]
  /** From `--require`, by the names that other bundles use. */
  exposed: Map<string, string>
  /** From `--standalone`. */
  standalone?: { name: string; file: string }
}

/**
 * The files that each entry chunk runs, by the file that it stands for. Each script of a page has its own.
 * Browserify's entries that the page does not name go with the first that it does.
 */
export function groupEntries(entries: string[], scripts: string[]): Map<string, string[]> {
  const first = scripts.find((file) => entries.includes(file)) ?? entries.at(0)
  const together = entries.filter((file) => file === first || !scripts.includes(file))
  const keys = first === undefined || scripts.includes(first) ? scripts : [first, ...scripts]
  return new Map(keys.map((file) => [file, file === first ? together : [file]]))
}

/** The id of a module that runs `files`, and exports what `--standalone` or `--require` ask for. */
export async function entryOf(key: string, files: string[], { exposed, standalone }: Roots, graph: Graph) {
  const exportsOf = async (file: string) => `require(${literal(await graph.requireOf(file))})`
  const ids = await Promise.all(files.map((file) => graph.idOf(file)))
  const lines = ids.map((id) => `import ${literal(id)}`)
  if (standalone) lines.push(`export default ${await exportsOf(standalone.file)}`)
  else if (exposed.size > 0) {
    let cases = ''
    for (const [name, file] of exposed) cases += `case ${literal(name)}: return ${await exportsOf(file)}; `
    lines.push(`export default function (name) { switch (name) { ${cases}} return require(name) }`)
  }
  return graph.facade(key, 'entry', lines.join(';\n'))
}

/** What a chunk is called after. */
export const stemOf = (path: string): string => basename(path).replace(/(?:\.\w+)?(?:\?.*)?$/, '')

/** An expression for the `require` through which a bundle reaches the modules of others, given the page's own. */
export function outerRequire(given: string): string {
  const missing = `var e=new Error("Cannot find module '"+n+"'");e.code="MODULE_NOT_FOUND";throw e`
  return `(function(r){return function(n){if(r)return r(n);${missing}}})(${given})`
}

export function formatOf({ exposed, standalone }: Roots, isSplit: boolean): OutputOptions {
  const names = '[name]-[hash].js'
  const sanitizeFileName = (name: string) =>
    name.replace(/(?:\.\w+)?\?vueify=.*/, '').replace(/[^\w/.-]+/g, '_')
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
export async function lowerToEs5({ code, map }: Script, minify: boolean, file: string): Promise<Script> {
  const { transform } = require('@swc/core') as typeof import('@swc/core')
  assertShallowScript({ code: generated(code), lang: 'js' }, file, SCRIPT_FOR_ES5)
  const output = await transform(code, {
    swcrc: false,
    configFile: false,
    isModule: false,
    minify,
    sourceMaps: Boolean(map),
    inputSourceMap: map ? JSON.stringify(map) : false,
    jsc: {
      target: 'es5',
      output: { charset: 'ascii' },
      minify: minify
        ? { compress: true, mangle: true, format: { comments: 'some', asciiOnly: true } }
        : undefined,
    },
  })
  return { code: output.code, map: output.map && JSON.parse(output.map) }
}

/** Keeps a classic script's own names out of the page, and sets `require` if it exposes modules. */
export function enclose({ code, map }: Script, { exposed, standalone }: Roots): Script {
  const exposes = exposed.size > 0 && !standalone
  const outer = outerRequire('typeof require=="function"&&require')
  const [parameter, value] = /\brequire\b/.test(code) ? ['require', `,${outer}`] : ['', '']
  const body = `\n${code}\n${exposes ? `return ${EXPOSED}` : ''}`
  const text = `${exposes ? 'require=' : ''}(function(${parameter}){${body}}).call(this${value});`
  return { code: text, map: map && { ...map, mappings: `;${map.mappings}` } }
}

export function scriptOf({ code, map }: OutputChunk): Script {
  return { code, map: map ? JSON.parse(map.toString()) : undefined }
}
