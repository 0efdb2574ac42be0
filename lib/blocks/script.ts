import { applyBabel } from '../javascript/babel'
import type { Script, ScriptLang } from '../javascript/parse'
import { transpile } from '../javascript/transpile'
import type { Job } from '../job'
import { customCompilerFor, preprocess } from '../languages'
import { own } from '../util'
import { sourceOf } from './block'
import type { Block } from './block'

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
  return { code, lang: own(DIALECTS, source.lang) ?? 'js', file: source.file }
}

/** The user's own code gets the project's Babel, and then what all code gets. */
export async function finishScript(script: Script, job: Job): Promise<Script> {
  return transpile(customCompilerFor('babel', job) ? script : await applyBabel(script, job), job)
}
