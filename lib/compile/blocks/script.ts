import { assertShallowScript, getOwn, type Script, type ScriptLang } from '../../base'
import type { Job } from '../../project'
import { applyBabel } from '../javascript/babel'
import { customCompilerFor, preprocess } from '../languages'
import { sourceOf, type Block } from './block'

const DIALECTS: Record<string, ScriptLang> = {
  ts: 'ts',
  mts: 'ts',
  cts: 'ts',
  typescript: 'ts',
  tsx: 'tsx',
  jsx: 'jsx',
}

export async function loadScript(block: Block | undefined, job: Job): Promise<Script | undefined> {
  if (!block) return undefined
  const source = sourceOf(block, 'script', job)
  // In vueify a plain script's language was "babel", and projects replaced Babel by that name.
  if (customCompilerFor('babel', job) && (source.lang ?? 'js') === 'js') source.lang = 'babel'
  const code = await preprocess('script', source, job)
  assertShallowScript({ code, lang: getOwn(DIALECTS, source.lang) ?? 'js' }, job.file)
  return { code, lang: getOwn(DIALECTS, source.lang) ?? 'js', file: source.file }
}

/** Only the user's own script gets Babel. Render code needs nothing that swc does not do. */
export async function withProjectBabel(script: Script, job: Job): Promise<Script> {
  return customCompilerFor('babel', job) ? script : applyBabel(script, job)
}
