import type { Transform } from 'node:stream'
import through from 'through2'
import type { SourceMap } from './lib/base'
import type * as error from './lib/base/error'
import { Project, compileWithCache } from './lib/project'
import type * as options from './lib/project/config/options'
import { joinStyles } from './lib/compile/blocks/style'
import { compileComponent } from './lib/compile/component'
import { importOnce } from './lib/extract-css/import-once'
import { componentStream, recorderFor, type TransformOptions } from './lib/browserify/stream'
import { compiler } from './lib/browserify/compiler-object'

/** The Browserify transform. It compiles `.vue` files, and passes every other file through. */
function vueify(file: string, options?: vueify.Options & TransformOptions): Transform {
  if (typeof file !== 'string') {
    throw new TypeError(
      'vueify-next is a transform, not a plugin. Use "-t vueify-next", or "-p vueify-next/plugins/modern".',
    )
  }
  // Made for any file, so that it is there before Browserify looks for the first component in its cache.
  recorderFor(options ?? {})
  return file.endsWith('.vue') ? componentStream(file, options ?? {}) : through()
}

/** Compiles one component without Browserify. `filename` need not exist, but imports are relative to it. */
vueify.compile = function compile(
  source: string | Buffer,
  filename: string,
  options: vueify.Options & { basedir?: string } = {},
): Promise<vueify.Result> {
  const project = new Project({ basedir: options.basedir, layers: () => [compiler.options, options] })
  return project.run(filename, async (job) => {
    const { code, map, styles } = await compileWithCache(compileComponent, source, job)
    const { dependencies } = job
    const warnings = [...job.warnings.values()]
    return { code, css: joinStyles(styles), map: map ?? null, dependencies, warnings }
  })
}

vueify.compiler = compiler
vueify.importOnce = importOnce

declare namespace vueify {
  export type Options = options.Options
  export type CustomCompiler = options.CustomCompiler
  export type CustomBlockHandler = options.CustomBlockHandler
  export type CompileError = error.CompileError

  export interface Result {
    /** A CommonJS module. It injects `css` unless `extractCSS` is set. */
    code: string
    css: string
    /** For `code`, when `sourceMap` is set. */
    map: SourceMap | null
    /** The absolute path of every other file that was read. */
    dependencies: string[]
    warnings: string[]
  }
}

// Node finds the names that an ES module may import from this one by reading these lines.
exports.compile = vueify.compile
exports.compiler = compiler
exports.importOnce = importOnce

export = vueify
