// What the worker does for each loader.
import { CompileError, getOrCreate } from '../base'
import { compileComponent, withInlineMap } from '../compile/component'
import { compilerForResource } from '../compile/modules'
import { PLAIN_OUTPUT, Project, compileWithCache, type Output } from '../project'
import { compileWithInterface } from './module-interface'
import type { CompileTask, CompiledFile, JestProject } from './messages'

const nodeProject = new Project({ debug: true, layers: () => [{ hot: false }] })

const IMPORT_OUTPUT: Output = { ...PLAIN_OUTPUT, keepsDynamicImports: true }

export function runTask(task: CompileTask): Promise<CompiledFile> {
  if (task.loader === 'jest') return compileForJest(task.file, task.source, task.format, task.project)
  return task.loader === 'import' ? compileForImport(task.file) : compileForRequire(task.file)
}

function compileForRequire(file: string): Promise<CompiledFile> {
  return nodeProject.run(file, async (job) => ({
    code: withInlineMap(await compileWithCache(compileComponent, job.disk.readBytes(file), job)),
  }))
}

function compileForImport(file: string): Promise<CompiledFile> {
  return nodeProject.run(
    file,
    async (job) => {
      const compiled = await compileWithCache(compileWithInterface, job.disk.readBytes(file), job)
      return { code: withInlineMap(compiled), interface: compiled.interface }
    },
    IMPORT_OUTPUT,
  )
}

/** One run of Jest can have several `projects`, each with its own root and options. */
const jestProjects = new Map<string, { project: Project; output: Output }>()

function compileForJest(file: string, source: string, format: 'cjs' | 'esm', settings: JestProject) {
  const { rootDir, options, cache } = settings
  const { project, output } = getOrCreate(jestProjects, JSON.stringify([settings, format]), () => ({
    // Stack traces and coverage need the source map, whatever the build's config says.
    project: new Project({ basedir: rootDir, layers: () => [options, { hot: false, sourceMap: true }] }),
    output: {
      ...PLAIN_OUTPUT,
      format,
      topLevelAwait: format === 'esm' ? 'kept' : 'refused',
      // Out of reach of `automock`, and of a `moduleNameMapper` for CSS that also matches `insert-css`.
      runtime: 'inlined',
      setup: { defaults: { cache } },
    } satisfies Output,
  }))
  return project.run(
    file,
    async (job): Promise<CompiledFile> => {
      const compiler = file.endsWith('.vue') ? compileComponent : compilerForResource(file)
      if (!compiler) {
        const reason =
          'vueify-next/jest takes only components, stylesheets and assets. Narrow its pattern in "transform".'
        throw new CompileError(reason, file)
      }
      const compiled = await compileWithCache(compiler, source, job)
      // When Jest adds coverage counters, only an inline map still reaches the stack traces.
      return { code: withInlineMap(compiled), map: compiled.map }
    },
    output,
  )
}
