import { dirname, resolve } from 'node:path'
import { inspect } from 'node:util'
import { ancestors } from '../base'
import { basedirOf, type Bundler } from '../browserify'
import type { Options } from '../project'
import { realPath } from '../project/fs-queries'

/** Where the build is written, when `outDir` is set. Paths are absolute. */
export interface OutputSite {
  outDir: string
  /** Ends with a slash, unless it is empty. */
  publicPath: string
  html?: string
  publicDir: string | false
  cssCodeSplit: boolean
  splitEntries: boolean
}

export interface OptimizeOptions {
  /** The options that the transform also has. */
  compileOptions: Options
  minify: boolean
  quiet: boolean
  site?: OutputSite
}

type GivenOptions = Options & Partial<Record<keyof OutputSite | 'minify' | 'quiet', unknown>>

/** The command line gives booleans as strings. */
const isOff = (value: unknown) => value === false || value === 'false'

export function readOptimizeOptions(given: GivenOptions, bundler: Bundler): OptimizeOptions {
  const {
    minify,
    quiet = false,
    outDir,
    publicPath,
    html,
    publicDir,
    cssCodeSplit,
    splitEntries,
    ...compileOptions
  } = given
  return { compileOptions, minify: !isOff(minify), quiet: !isOff(quiet), site: readSite(given, bundler) }
}

function readSite(given: GivenOptions, bundler: Bundler): OutputSite | undefined {
  const outDir = readString('outDir', given.outDir)
  const publicPath = readString('publicPath', given.publicPath) ?? '/'
  const html = readString('html', given.html)
  const publicDir = !isOff(given.publicDir) && (readString('publicDir', given.publicDir) ?? 'public')
  const splitEntries = readSwitch('splitEntries', given.splitEntries)
  if (html && !outDir) throw new TypeError('plugins/optimize: "html" needs "outDir".')
  if (splitEntries && !outDir) throw new TypeError('plugins/optimize: "splitEntries" needs "outDir".')
  if (splitEntries && html)
    throw new TypeError(
      'plugins/optimize: "splitEntries" is for pages that a back end renders, so it cannot go with "html". Leave one of them out.',
    )
  if (!outDir) return undefined

  const locate = (path: string) => realPath(resolve(basedirOf(bundler), path))
  const site: OutputSite = {
    outDir: locate(outDir),
    publicPath: publicPath.replace(/[^/]$/, '$&/'),
    html: html ? locate(html) : undefined,
    publicDir: publicDir ? locate(publicDir) : false,
    cssCodeSplit: !isOff(given.cssCodeSplit),
    splitEntries,
  }
  if (overwritesSources(site))
    throw new TypeError(
      'plugins/optimize: "outDir" must not hold "html" or "publicDir", which it would write over.',
    )
  return site
}

function readString(key: string, value: unknown): string | undefined {
  if (value === undefined || typeof value === 'string') return value
  throw new TypeError(`plugins/optimize: "${key}" must be a string, not ${inspect(value)}.`)
}

/** On the command line, a switch that stands before a file name takes that as its value. */
function readSwitch(key: string, value: unknown = false): boolean {
  if (value === true || value === 'true') return true
  if (isOff(value)) return false
  throw new TypeError(`plugins/optimize: "${key}" must be true or false, not ${inspect(value)}.`)
}

function overwritesSources({ outDir, html, publicDir }: OutputSite): boolean {
  if (!html) return false
  return dirname(html) === outDir || (publicDir !== false && ancestors(publicDir).includes(outDir))
}
