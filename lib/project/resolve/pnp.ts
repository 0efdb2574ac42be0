// Error messages for Yarn Plug'n'Play. It has no node_modules, which is where we look for packages.
import { CompileError, ancestors } from '../../base'
import type { BuildContext } from '../job'
import { firstFile } from '../memoize'

const ADVICE =
  "This project uses Yarn Plug'n'Play (PnP), under which vueify-next cannot load packages. " +
  'Add this line to .yarnrc.yml, and run "yarn install":\n\n    nodeLinker: node-modules'

/** Matches our own, Node's and the preprocessors' messages for a package that cannot be loaded. */
const NOT_FOUND =
  /not installed|needs the package|can(?:not|'t) (?:find|load|resolve)|could not resolve|failed to (?:load|locate)|ERR_REQUIRE_ESM|require\(\) of ES Module/i
/** Matches a message about a relative import, which Plug'n'Play does not affect. */
const RELATIVE_REQUEST = /^[^"'\n]*["']\.\.?\//
/** Matches our "npm install" advice, which would not help under Plug'n'Play. */
const INSTALL_ADVICE = /(?: Install it with:)?\n\n +npm install .*/

/** Also looks for Yarn's files, because `process.versions.pnp` is only set in a process that Yarn started. */
export function usesPnp(folder: string, context: Pick<BuildContext, 'disk'>): boolean {
  return Boolean(process.versions.pnp ?? firstFile(ancestors(folder), ['.pnp.cjs', '.pnp.js'], context))
}

/** The error message for a package that may be installed, but that Plug'n'Play hides from us. */
export function hiddenByPnp(name: string): string {
  return `Cannot find the package "${name}". ${ADVICE}`
}

/** Adds the advice on Plug'n'Play to an error that it may have caused. */
export function withPnpAdvice(
  error: CompileError,
  folder: string,
  context: Pick<BuildContext, 'disk'>,
): CompileError {
  const { reason } = error
  const mayBeCause = NOT_FOUND.test(reason) && !RELATIVE_REQUEST.test(reason) && !reason.includes(ADVICE)
  if (!mayBeCause || !usesPnp(folder, context)) return error
  return error.withReason(`${reason.replace(INSTALL_ADVICE, '')}\n\n${ADVICE}`)
}
