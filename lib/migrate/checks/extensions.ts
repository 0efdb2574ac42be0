// Checks that the build adds each extension that an import leaves out, as in `require('./App')` for App.vue.
import { dirname, extname } from 'node:path'
import { relativePath } from '../../base'
import type { LegacyProject } from '../project'
import { DEFAULT_EXTENSIONS, type BundleGraph } from './bundle-graph'
import { isPlainBuild } from './doubts'
import { isSurelyFollowed } from './surely-bundled'
import type { Fault } from './types'

/** These resolve imports by rules of their own. */
const RESOLVING_PLUGIN = /\/plugins\/(?:modern|optimize)(?:\.js)?$/
/** tsify adds these, and an import of types alone never reaches Browserify. */
const TYPESCRIPT = /\.tsx?$/

/** Gives only one import for each extension, since one flag mends them all. */
export function missingExtensions(project: LegacyProject, graph: BundleGraph, bundled: Set<string>): Fault[] {
  if (project.build.mentions.some(({ request }) => RESOLVING_PLUGIN.test(request))) return []
  const faults = new Map<string, Fault>()
  for (const mention of [...graph.reached].flatMap((importer) => graph.importsOf(importer))) {
    const { request, place, isUnparsed } = mention
    if (isUnparsed || graph.resolve(mention, DEFAULT_EXTENSIONS)) continue
    const path = graph.resolve(mention)?.path
    if (!path || TYPESCRIPT.test(path)) continue
    const extension = extname(path)
    if (addsExtension(project, extension)) continue
    // An earlier step may compile any other kind of file to a .js file beside it, as `coffee -c` does.
    const isCertain =
      extension === '.vue' &&
      bundled.has(place.file.path) &&
      isSurelyFollowed(mention) &&
      isPlainBuild(project, ['babelify'])
    const earlier = faults.get(extension)
    if (earlier && !(earlier.doubt && isCertain)) continue
    const name = relativePath(dirname(place.file.path), path)
    faults.set(extension, {
      place,
      cause: `"${request}" does not find ${name}, because Browserify tries only .js and .json.`,
      fix: `Give Browserify --extension=${extension}, or write the extension in each such import.`,
      doubt: isCertain
        ? undefined
        : 'The build may give Browserify more extensions, or supply the file in another way.',
    })
  }
  return [...faults.values()]
}

function addsExtension({ build }: LegacyProject, extension: string): boolean {
  // The flag takes it without the dot too.
  const hasFlag = build.optionsNamed('extension').some(({ value }) => value === extension.slice(1))
  return hasFlag || build.mentions.some(({ request }) => request === extension)
}
