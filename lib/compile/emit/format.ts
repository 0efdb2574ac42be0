import { concat, type Code, type Script } from '../../base'

/**
 * What differs between CommonJS and ES module output when a component's pieces are joined into one module.
 */
export interface ModuleFormat {
  /** An expression for the CommonJS `module` object. */
  moduleObject: string
  /** Embeds the component's script, so that its exports end up on `<draft>.exports`. */
  embedScript(script: Script, draft: string): (Code | string)[]
  /** Embeds any other piece in its own scope. `variables` maps its free names to expressions. */
  embedPiece(script: Script, variables: Record<string, string>): (Code | string)[]
  /** Completes the module. `component` is the expression that finishes and returns the component. */
  finish(body: Code, component: string): Code
}

/**
 * Wraps a script in an immediately invoked function.
 * Its `require` calls thus still count as running at load time.
 */
export function wrapInFunction(
  { code, provided }: Script,
  variables: Record<string, string>,
): (Code | string)[] {
  const all = { ...variables, ...provided }
  const parameters = Object.keys(all).join(', ')
  const values = Object.values(all).join(', ')
  return [`(function (${parameters}) {\n`, code, `\n})(${values});\n`]
}

/** `var` statements for a script's `provided` names. */
export function declareProvided({ provided = {} }: Script): string[] {
  return Object.entries(provided).map(([name, value]) => `var ${name} = ${value};\n`)
}

export const commonJsFormat: ModuleFormat = {
  moduleObject: 'module',
  embedScript: (script, draft) => wrapInFunction(script, { exports: `${draft}.exports` }),
  embedPiece: wrapInFunction,
  finish: (body, component) => concat([body, `${component};\n`]),
}
