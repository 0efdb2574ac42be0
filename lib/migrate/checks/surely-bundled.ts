// Finds the files that Browserify is sure to read. BundleGraph reaches more: it guesses entries and aliases,
// and follows imports that Browserify may leave out.
import { dirname, join } from 'node:path'
import { ancestors } from '../../base'
import { objectOrEmpty, readObject } from '../json'
import type { LegacyProject } from '../project'
import { isBundler, splitFlag, type Command, type Mention } from '../toolchain'
import { isRelative, type BundleGraph } from './bundle-graph'

/** Flags that neither change a file nor leave one out. The operand after --entry is an entry like any other. */
const SWITCH = /^(?:-[vde]+|--(?:verbose|debug|entry|full-paths))$/
/** isPlainBuild judges the transforms and plugins. */
const FLAG_WITH_VALUE = /^(?:-[tgpos]|--(?:(?:global-)?transform|plugin|outfile|standalone|extension))$/
/** These are harmless only with the name of a package. */
const MODULE_FLAG = /^(?:-[rxi]|--(?:require|external|ignore))$/

export function surelyBundled(project: LegacyProject, graph: BundleGraph): Set<string> {
  const files = new Set<string>()
  function add(mention: Mention): void {
    const path = graph.resolve(mention)?.path
    if (path && !hasOwnRules(path, project)) files.add(path)
  }
  for (const command of project.build.commands) {
    if (!isBundler(command.program) || !isLiteral(command, project)) continue
    for (const entry of entriesOf(command, project))
      add({ request: `./${entry}`, place: command.place, kind: 'required' })
  }
  for (const path of files)
    for (const mention of graph.importsOf(path)) if (isSurelyFollowed(mention)) add(mention)
  return files
}

export function isSurelyFollowed({ request, isUnparsed, mayBeUnbundled }: Mention): boolean {
  return isRelative(request) && !isUnparsed && !mayBeUnbundled
}

/** Whether a command runs in the root, with no other arguments than an npm script shows. */
function isLiteral({ script }: Command, { build, manifest }: LegacyProject): boolean {
  // The variables of a Makefile or a shell script may depend on conditions and on the environment.
  if (script === undefined || /[$`%]/.test(manifest.strings('scripts')[script])) return false
  const changesFolder = build.runs('cd').some((command) => command.script === script)
  // As in `npm run bundle -- -t babelify`.
  const getsFlags = build.commands.some(
    ({ program, args }) =>
      !isBundler(program) && ` ${args.map(({ text }) => text).join(' ')}`.includes(` ${script} -`),
  )
  return !changesFolder && !getsFlags
}

/** Gives none if a flag may change what Browserify reads. */
function entriesOf({ args }: Command, { manifest }: LegacyProject): string[] {
  const entries: string[] = []
  const words = args.flatMap(splitFlag).map(({ text }) => text)
  // Brackets hold a transform and its own options.
  let depth = 0
  for (const [index, word] of words.entries()) {
    const isInBrackets = depth > 0
    depth += word.split('[').length - word.split(']').length
    const previous = words[index - 1] ?? ''
    if (isInBrackets || FLAG_WITH_VALUE.test(previous)) continue
    if (MODULE_FLAG.test(previous)) {
      if (!manifest.sectionOf(word)) return []
    } else if (!word.startsWith('-')) entries.push(word)
    else if (![SWITCH, FLAG_WITH_VALUE, MODULE_FLAG].some((flag) => flag.test(word))) return []
  }
  return entries
}

/** Whether a package.json above a file may replace it or its imports, or adds transforms to the build's. */
function hasOwnRules(path: string, { root }: LegacyProject): boolean {
  return ancestors(dirname(path), root).some((folder) => {
    const { browser, browserify } = readObject(join(folder, 'package.json'))
    const replacesFiles = typeof browser === 'string' || Object.keys(objectOrEmpty(browser)).some(isRelative)
    return replacesFiles || (folder !== root && browserify !== undefined)
  })
}
