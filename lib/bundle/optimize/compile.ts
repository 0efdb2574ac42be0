// What changes in the compiling of one file when Rolldown links the bundle.
import { extname } from 'node:path'
import { attempt, getOrCreate, isInNodeModules, parseScript, type Script } from '../../base'
import { findPackage, packageOf, type Job } from '../../build'
import type { Compiler } from '../../compile/component'
import { readScript } from '../../compile/modules'
import { LEFT_TO_ROLLDOWN } from './graph'

/** Leaves a dependency's ES modules unread, and so all that they import. */
export function leavingEsModules(compile: Compiler): Compiler {
  return async (content, job) => {
    const isLeft = isInNodeModules(job.file) && !needsTransforms(job) && isEsModule(content, job.file)
    return isLeft
      ? { code: LEFT_TO_ROLLDOWN, styles: [], stylesFirst: false, requires: [] }
      : compile(content, job)
  }
}

function isEsModule(content: Buffer | string, file: string): boolean {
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

const exported = new WeakMap<Job, string[] | undefined>()

/** Notes the names that a script exports, if it is an ES module and they are all its own. */
export function noteExports(script: Script, job: Job): Script {
  const { staticExports, hasModuleSyntax } = parseScript(script, job.file).module
  const entries = staticExports.flatMap((statement) => statement.entries)
  const names = entries.map(({ exportName }) =>
    String(exportName.kind) === 'Default' ? 'default' : exportName.name,
  )
  const isKnown = hasModuleSyntax && !names.includes(null) && !/\bexports\b/.test(script.code.text)
  // A component's script comes before its other pieces.
  getOrCreate(exported, job, () => (isKnown && !script.isGenerated ? (names as string[]) : undefined))
  return script
}

export function withExports(compile: Compiler): Compiler {
  return async (content, job) => ({ ...(await compile(content, job)), exports: exported.get(job) })
}
