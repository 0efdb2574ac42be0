import { assertShallowScript, getOwn, type Script, type ScriptLang } from '../../base'
import type { Job } from '../../project'
import { applyBabel } from '../javascript/babel'
import { customCompilerFor, preprocess } from '../languages'
import { sourceOf } from './block'
import type { SfcBlock } from './types'

const DIALECTS: Record<string, ScriptLang> = {
  ts: 'ts',
  mts: 'ts',
  cts: 'ts',
  typescript: 'ts',
  tsx: 'tsx',
  jsx: 'jsx',
}

export async function loadScript(block: SfcBlock | undefined, job: Job): Promise<Script | undefined> {
  if (!block) return undefined
  const source = sourceOf(block, 'script', job)
  // In vueify a plain script's language was "babel", and projects replaced Babel by that name.
  if (customCompilerFor('babel', job) && (source.lang ?? 'js') === 'js') source.lang = 'babel'
  const code = await preprocess('script', source, job)
  const lang = getOwn(DIALECTS, source.lang) ?? 'js'
  assertShallowScript({ code, lang }, job.file)
  return { code, lang, file: source.file }
}

/**
 * Runs the project's Babel, unless a custom compiler has replaced it.
 * Not for render code, where swc is enough.
 */
export async function withProjectBabel(script: Script, job: Job): Promise<Script> {
  return customCompilerFor('babel', job) ? script : applyBabel(script, job)
}
