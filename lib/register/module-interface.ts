// Lists a component's imports and exports, which its facade must declare before the component has run.
import { parseScript, type Script } from '../base'
import { compileComponent, type CompiledModule } from '../compile/component'
import { rebaseRequest } from '../compile/javascript/link'
import { findRequires } from '../compile/javascript/requires'
import { amendOutput, type Job } from '../project'
import type { ModuleInterface } from './messages'

export async function compileWithInterface(
  content: Buffer | string,
  job: Job,
): Promise<CompiledModule & { interface: ModuleInterface }> {
  const imported = new Set<string>()
  const names = new Set<string>()
  const stars = new Set<string>()

  async function record(script: Script): Promise<Script> {
    const { staticImports, staticExports } = parseScript(script, job.file).module
    // The requests of a script with `src` are compiled to start from the component's folder.
    const rebased = (request: string) => rebaseRequest(request, script.file ?? job.file, job)
    for (const { moduleRequest } of staticImports) imported.add(rebased(moduleRequest.value))
    for (const { isType, exportName, moduleRequest } of staticExports.flatMap(({ entries }) => entries)) {
      if (isType) continue
      if (moduleRequest) imported.add(rebased(moduleRequest.value))
      if (exportName.name && exportName.name !== 'default') names.add(exportName.name)
      if (moduleRequest && String(exportName.kind) === 'None') stars.add(rebased(moduleRequest.value))
    }
    return script
  }

  const output = amendOutput(job.output, { steps: { rewrite: record } })
  const compiled = await compileComponent(content, job.with({ output }))
  // An import that only types use is not in the compiled code, and must not be loaded.
  const required = new Set(findRequires(compiled.code, job.file).map(({ request }) => request))
  const imports = [...required].filter((request) => imported.has(request))
  return { ...compiled, interface: { imports, names: [...names], stars: [...stars] } }
}
