// What changes in the compiling of one file when Rolldown links the bundle.
import { extname } from 'node:path'
import { attempt, getOrCreate, isInNodeModules, parseScript, type Script } from '../../base'
import { findPackage, packageOf, type Job } from '../../build'
import type { Compiled, Compiler } from '../../compile/component'
import { readScript } from '../../compile/modules'
import { LEFT_TO_ROLLDOWN } from './graph'

/** Leaves a dependency's ES modules unread, and so all that they import. */
export function leavingEsModules(compile: Compiler): Compiler {
  return async (content, job) => {
    const isLeft = isInNodeModules(job.file) && !needsTransforms(job) && hasModuleSyntax(content, job.file)
    return isLeft
      ? { code: LEFT_TO_ROLLDOWN, styles: [], stylesFirst: false, requires: [] }
      : compile(content, job)
  }
}

export function hasModuleSyntax(content: Buffer | string, file: string): boolean {
  if (extname(file) !== '.js') return extname(file) === '.mjs'
  const text = content.toString()
  // Without `exports` it is no CommonJS module, so a line like this settles it.
  if (/^(?:import|export)[ {]/m.test(text) && !/\bmodule\.exports\b|\bexports[.[]/.test(text)) return true
  const parse = () => parseScript(readScript(content, file), file).module.hasModuleSyntax
  return /\b(?:import|export)\b/.test(text) && Boolean(attempt(parse))
}

/** envify does what our constants do, and vueify what we do. */
function needsTransforms(job: Job): boolean {
  const listed = [Object(packageOf(job.folder, job)?.manifest.browserify).transform ?? []].flat()
  const names = listed
    .map((entry) => String([entry].flat()[0]))
    .filter((name) => !/envify|^vueify/.test(name))
  return names.some((name) => name.startsWith('.') || findPackage(name, [job.folder, job.build.basedir], job))
}

const noted = new WeakMap<Job, Pick<Compiled, 'imports' | 'exports'>>()

/** Notes what a script imports and exports, which its converted code no longer says. */
export function noteLinks(script: Script, job: Job): Script {
  const { module, program } = parseScript(script, job.file)
  const entries = module.staticExports.flatMap((statement) => statement.entries)
  const names = entries.map(({ exportName }) =>
    String(exportName.kind) === 'Default' ? 'default' : exportName.name,
  )
  const areKnown =
    module.hasModuleSyntax && !names.includes(null) && !/\bexports\b|\bexport\s*=/.test(script.code.text)
  // A component's script comes before its other pieces.
  const links = getOrCreate(noted, job, () => ({
    exports: areKnown && !script.isGenerated ? (names as string[]) : undefined,
    imports: [],
  }))
  const requests = program.body.flatMap((node) => ('source' in node && node.source?.value) || [])
  // The requests of a `src` file are yet to be rebased.
  const isPlain = module.hasModuleSyntax && (script.file ?? job.file) === job.file
  links.imports = isPlain ? links.imports?.concat(requests) : undefined
  return script
}

export function withLinks(compile: Compiler): Compiler {
  return async (content, job) => ({ ...(await compile(content, job)), ...noted.get(job) })
}
