// Yarn Plug'n'Play has no node_modules, which is where we and our resolver look for packages.
import { CompileError, ancestors } from '../../base'
import type { BuildContext } from '../job'
import { firstFile } from '../memoize'

const ADVICE =
  "This project uses Yarn Plug'n'Play (PnP), under which vueify-next cannot load packages. " +
  'Add this line to .yarnrc.yml, and run "yarn install":\n\n    nodeLinker: node-modules'

/** What we, Node and the style languages say of a package that is out of reach. */
const NOT_FOUND =
  /not installed|needs the package|can(?:not|'t) (?:find|load|resolve)|could not resolve|failed to (?:load|locate)|ERR_REQUIRE_ESM|require\(\) of ES Module/i
const RELATIVE_REQUEST = /^[^"'\n]*["']\.\.?\//
/** Installing again would not help. */
const INSTALL_ADVICE = /(?: Install it with:)?\n\n +npm install .*/

/** Yarn's hooks are absent from a process that Yarn did not start, so its files count too. */
export function usesPnp(folder: string, context: Pick<BuildContext, 'disk'>): boolean {
  return Boolean(process.versions.pnp ?? firstFile(ancestors(folder), ['.pnp.cjs', '.pnp.js'], context))
}

/** The reason to give for a package that may well be installed. */
export function hiddenByPnp(name: string): string {
  return `Cannot find the package "${name}". ${ADVICE}`
}

/** Names Plug'n'Play in a failure that it may have caused. */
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
