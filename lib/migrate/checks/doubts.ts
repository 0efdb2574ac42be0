// What in a build may let a source pass that fails here.
import type { LegacyProject } from '../project'
import { isBundler } from '../toolchain'

/** Transforms and plugins that add no syntax, and do not change where an import leads. */
const HARMLESS = /^(?:vueify(?:-next)?(?:\/plugins\/extract-css)?|(?:loose-)?envify|browserify-hmr)$/

export const MAY_NOT_BE_READ =
  'The build may leave this file out, or compile it in a way that it does not show.'

export const MAY_AWAIT_INSTALL =
  'It leads into a folder of packages that does not exist. An install may make it, or the path may be wrong.'

export function doubtAboutParsing({ build }: LegacyProject): string | undefined {
  const texts = [
    ...build.mentions.map(({ request }) => request),
    ...build.options.map(({ path }) => path),
    ...build.commands.flatMap(({ args }) => args.map(({ text }) => text)),
  ]
  const hasNoParse = texts.some((text) => /(?:^--|^|\.)no-?parse\b/i.test(text))
  return hasNoParse ? 'The build may not parse this file.' : undefined
}

/** Whether only command lines run Browserify, and its transforms and plugins are harmless or `allowed`. */
export function isPlainBuild({ build }: LegacyProject, allowed: string[] = []): boolean {
  const loads = build.mentions.filter(({ kind }) => kind === 'loaded')
  const usesApi = build.mentions.some(({ request, kind }) => kind !== 'text' && isBundler(request))
  return (
    build.commands.some(({ program }) => isBundler(program)) &&
    build.taskRunners.length === 0 &&
    !usesApi &&
    loads.every(({ request }) => HARMLESS.test(request) || allowed.includes(request))
  )
}
