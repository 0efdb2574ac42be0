import { CompileError, attempt, concat, generatedCode, literal, parseScript, type Script } from '../../base'
import type { Job } from '../../project'
import { tooOldForVapor } from './errors'
import type { PreprocessedSfc } from './types'

export function hasVapor(version = ''): boolean {
  return Number(version.split('.')[1]) >= 6
}

/** Throws if the component is not valid for Vapor mode, or if the page would get a Vue without Vapor. */
export function assertVaporRuns(version: string, parts: PreprocessedSfc, { output, settings }: Job): void {
  const { place } = parts.vapor!
  if (!hasVapor(version)) throw tooOldForVapor(version ?? '3.2', place)
  if (parts.script && !parts.scriptSetup)
    throw new CompileError('A Vapor component needs <script setup>, or no script at all.', place)
  // A library's consumer picks the build of Vue, and an exact version means that the page loads its own.
  const getsNodeBuild = output.vue === 'nearest' && !output.isLibrary && typeof settings.vue !== 'string'
  if (getsNodeBuild && settings.target !== 'server') {
    const reason =
      `Vapor is not in Vue's Node build, which require('vue') gives here. Use "-p vueify-next/plugins/modern". ` +
      `If the page gets a Vue with Vapor in some other way, set the option "vue" to '${version}'.`
    throw new CompileError(reason, place)
  }
}

/** A Vapor template sees only what `<script setup>` declares, so CSS modules have to be declared there. */
export function setupWithModules({ scriptSetup }: PreprocessedSfc, modules: string[]): Script {
  const script = scriptSetup ?? { code: generatedCode(''), lang: 'js' }
  const declarations = modules
    .filter(isVariableName)
    .map((name) => `const ${name} = __useCssModule(${literal(name)});\n`)
  if (declarations.length === 0) return script
  const head = `import { useCssModule as __useCssModule } from 'vue';\n`
  return { ...script, code: concat([head, ...declarations, script.code]) }
}

function isVariableName(name: string): boolean {
  const code = generatedCode(`export const ${name} = 0`)
  return Boolean(attempt(() => parseScript({ code, lang: 'js' }, '')))
}
