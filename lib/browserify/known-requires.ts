import { attempt } from '../base'
import { withInlineMap, type CompiledModule } from '../compile/component'
import { findRequires } from '../compile/javascript/requires'
import * as host from './bundler'
import type { Bundler } from './bundler'

const skipping = new WeakSet<Bundler>()

/**
 * Tells Browserify what the modules that we have compiled require. Where constants are replaced,
 * our parser also reads the other modules, being faster, and dead branches do not count.
 */
export function skipParsing(bundler: Bundler): void {
  if (skipping.has(bundler)) return
  skipping.add(bundler)
  const known = new Map<string, CompiledModule['requires']>()
  host.onEachPipeline(bundler, () => known.clear())
  host.onResult(bundler, ({ compiled }) => known.set(withInlineMap(compiled), compiled.requires))
  host.shortCutParsing(bundler, (source) => {
    const hasConstants = host.outputOf(bundler)?.steps.constants
    const parse = () => (hasConstants && source.includes('require') ? findRequires(source, '') : undefined)
    const requires = known.get(source) ?? attempt(parse)
    known.delete(source)
    return requires?.flatMap(({ request, runs }) => (hasConstants && runs === 'never' ? [] : request))
  })
}
