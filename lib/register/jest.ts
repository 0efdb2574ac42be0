// The transformer for Jest. Jest instruments the result for coverage, and follows its source map.
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { attempt, hash, type SourceMap } from '../base'
import type { Options } from '../project/config/options'
import { compileSync } from './compile-sync'

/** The part of Jest's `TransformOptions` that we read. */
interface JestTransformOptions {
  config: { rootDir: string; cache: boolean; cacheDirectory: string }
  instrument: boolean
  supportsStaticESM?: boolean
}

interface JestResult {
  code: string
  map?: SourceMap
}

interface JestTransformer {
  getCacheKey(source: string, file: string, options: JestTransformOptions): string
  process(source: string, file: string, options: JestTransformOptions): JestResult
}

/** A field of the counters that Istanbul adds to a script. */
const ISTANBUL_MARK = '_coverageSchema'

export function createTransformer(options: Options = {}): JestTransformer {
  assertJson(options)
  /** Jest calls `process` right after `getCacheKey`, unless it has the result already. */
  let latest: { key: string; result: JestResult } | undefined

  function compile(
    source: string,
    file: string,
    { config, supportsStaticESM }: JestTransformOptions,
  ): JestResult {
    const cache = config.cache && join(config.cacheDirectory, 'vueify-next', hash(config.rootDir))
    const project = { rootDir: config.rootDir, options, cache }
    const format = supportsStaticESM ? 'esm' : 'cjs'
    const { code, map } = withStackTrace(() => compileSync({ loader: 'jest', file, source, format, project }))
    // The project's Babel config may have babel-plugin-istanbul. Two sets of counters would overwrite each other.
    return { code: code.includes(ISTANBUL_MARK) ? `${code}\n/* istanbul ignore file */\n` : code, map }
  }

  const keyOfCall = (source: string, file: string, { config, supportsStaticESM }: JestTransformOptions) =>
    JSON.stringify([source, file, config.rootDir, supportsStaticESM])

  return {
    // Only a compile can tell which files a component reads, so the key is a hash of the result.
    // Our own cache, which records those files, makes that quick.
    getCacheKey(source, file, jestOptions) {
      const result = compile(source, file, jestOptions)
      latest = { key: keyOfCall(source, file, jestOptions), result }
      return hash(JSON.stringify([result, file, jestOptions.config.rootDir, jestOptions.instrument]), 32)
    },

    process(source, file, jestOptions) {
      const known = latest?.key === keyOfCall(source, file, jestOptions) ? latest.result : undefined
      latest = undefined
      return known ?? compile(source, file, jestOptions)
    },
  }
}

/** A CompileError has no stack frames. Jest would take its code frame for them, and print it twice. */
function withStackTrace<T>(compile: () => T): T {
  try {
    return compile()
  } catch (error) {
    if (error instanceof Error) Error.captureStackTrace(error, withStackTrace)
    throw error
  }
}

/** Jest sends its config to its workers as JSON, so anything else would work only with `--runInBand`. */
function assertJson(options: Options): void {
  for (const [name, value] of Object.entries(options)) {
    if (
      value === undefined ||
      isDeepStrictEqual(
        value,
        attempt(() => JSON.parse(JSON.stringify(value))),
      )
    )
      continue
    throw new Error(
      `vueify-next/jest: the option "${name}" is not JSON, which is all that Jest can pass on. Move it to vue.config.js.`,
    )
  }
}
