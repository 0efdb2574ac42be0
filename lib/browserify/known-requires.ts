import { attempt } from '../base'
import { withInlineMap, type CompiledModule } from '../compile/component'
import { findRequires } from '../compile/javascript/requires'
import { onEachPipeline, shortCutParsing, type Bundler } from './bundler'
import { onResult, outputOf } from './output'

const installed = new WeakSet<Bundler>()

/**
 * Hands Browserify the `require` calls that we found while compiling, so that it need not parse the module again.
 * Where constants are replaced, our parser also reads all other modules, and skips calls in dead branches.
 */
export function useKnownRequires(bundler: Bundler): void {
  if (installed.has(bundler)) return
  installed.add(bundler)
  const requiresBySource = new Map<string, CompiledModule['requires']>()
  onEachPipeline(bundler, () => requiresBySource.clear())
  onResult(bundler, ({ compiled }) => requiresBySource.set(withInlineMap(compiled), compiled.requires))

  shortCutParsing(bundler, (source) => {
    const known = requiresBySource.get(source)
    requiresBySource.delete(source)
    if (!outputOf(bundler).steps.constants) return known?.map(({ request }) => request)
    const requires =
      known ?? (source.includes('require') ? attempt(() => findRequires(source, '')) : undefined)
    return requires?.filter(({ runs }) => runs !== 'never').map(({ request }) => request)
  })
}
