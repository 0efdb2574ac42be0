// The two shapes of output: one classic script, or ES modules in chunks.
import type { OutputChunk, OutputOptions } from 'rolldown'
import { SCRIPT_FOR_ES5, assertShallowScript, generatedCode, type SourceMap } from '../base'
import type { Roots } from './loader'

/** The variable that holds the `require` function of a bundle with `--require`. */
const EXPOSED = '__vueifyExposed'

interface MappedScript {
  code: string
  map?: SourceMap
}

/** Code for the `require` that loads modules of other bundles. `pageRequire` is an expression for the page's, if any. */
export function externalRequire(pageRequire: string): string {
  const missing = `var e=new Error("Cannot find module '"+n+"'");e.code="MODULE_NOT_FOUND";throw e`
  return `(function(r){return function(n){if(r)return r(n);${missing}}})(${pageRequire})`
}

/** Makes the name of a chunk fit for a file. */
export function sanitizeFileName(name: string): string {
  return name.replace(/(?:\.\w+)?\?vueify=.*/, '').replace(/[^\w/.-]+/g, '_')
}

export function formatOf({ exposed, standalone }: Roots, isSplit: boolean): OutputOptions {
  const names = '[name]-[hash].js'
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
  // The name of the global, as Browserify derives it: `my-lib` becomes `myLib`.
  const name = standalone.name
    .replace(/-([a-z])/g, (_, letter) => letter.toUpperCase())
    .replace(/(?<=^|\.)\d|[^\w$.]/g, '')
  return { ...classic, format: 'umd', name }
}

/** Rolldown stops at ES2015, so swc takes it from there. */
export async function lowerToEs5(
  { code, map }: MappedScript,
  minify: boolean,
  file: string,
): Promise<MappedScript> {
  const { transform } = require('@swc/core') as typeof import('@swc/core')
  assertShallowScript({ code: generatedCode(code), lang: 'js' }, file, SCRIPT_FOR_ES5)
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

/** Wraps a classic script in a function, so that its names stay private. Sets the page's `require` for `--require`. */
export function wrapClassicScript({ code, map }: MappedScript, { exposed, standalone }: Roots): MappedScript {
  const exposes = exposed.size > 0 && !standalone
  const external = externalRequire('typeof require=="function"&&require')
  const [parameter, value] = /\brequire\b/.test(code) ? ['require', `,${external}`] : ['', '']
  const body = `\n${code}\n${exposes ? `return ${EXPOSED}` : ''}`
  const text = `${exposes ? 'require=' : ''}(function(${parameter}){${body}}).call(this${value});`
  return { code: text, map: map && { ...map, mappings: `;${map.mappings}` } }
}

export function scriptOf({ code, map }: OutputChunk): MappedScript {
  return { code, map: map ? JSON.parse(map.toString()) : undefined }
}
