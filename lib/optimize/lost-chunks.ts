// Warns when a transform such as babelify turns `import()` into `require()`, which undoes code splitting.
import { attempt, generatedCode, parseScript, type Script } from '../base'
import type { CompiledModule } from '../compile/component'
import { isScript, readScript } from '../compile/modules'
import type { Job } from '../project'

const ADVICE =
  'If that transform is babelify, leave it out: this plugin converts newer syntax, down to the option "syntax". ' +
  'Or add it before this plugin, with the API, and give preset-env the option `modules: false`.'

interface TransformedModule {
  file: string
  source: Buffer | string
  /** What the transforms made of the source. */
  code: string
  /** Compiles the text that reached our transform to an ES module. */
  compileAsEsModule?: () => Promise<CompiledModule>
}

export async function warnOfLostChunks(
  { file, source, code, compileAsEsModule }: TransformedModule,
  job: Job,
): Promise<void> {
  if (!job.output.site.isSplit || !/\bimport\s*[(./]/.test(source.toString())) return
  const loadsLazily = (script: Script | undefined) =>
    Boolean(script && attempt(() => parseScript(script, file).module.dynamicImports.length))
  const asScript = (text: string): Script => ({ code: generatedCode(text), lang: 'js' })
  if (loadsLazily(asScript(code))) return

  // Only compiling shows the `import()` calls of a component, or those that `import.meta.glob` becomes.
  const didLoadLazily =
    (isScript(file) && loadsLazily(attempt(() => readScript(source, file)))) ||
    (compileAsEsModule && loadsLazily(asScript((await compileAsEsModule()).code)))
  const reason = 'Another transform has changed this module, so its import() calls make no lazy chunks.'
  if (didLoadLazily) job.warn(`${reason} ${ADVICE}`, file, 'lost chunks')
}
