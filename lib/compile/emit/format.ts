import { concat, type Code, type Script } from '../../base'

/** How a module format gives each piece a scope of its own, so that names cannot clash. */
export interface Format {
  /** An expression for the CommonJS `module`. */
  module: string
  script(script: Script, draft: string): (Code | string)[]
  /** Runs a piece with the given free names. */
  scope(script: Script, names: Record<string, string>): (Code | string)[]
  finish(body: Code, component: string): Code
}

/** Called on the spot, which is how the extractor knows that the `require` calls inside run at load. */
export function scope({ code, provided }: Script, given: Record<string, string>): (Code | string)[] {
  const names = { ...given, ...provided }
  const parameters = Object.keys(names).join(', ')
  const values = Object.values(names).join(', ')
  return [`(function (${parameters}) {\n`, code, `\n})(${values});\n`]
}

export const commonJS: Format = {
  module: 'module',
  script: (script, draft) => scope(script, { exports: `${draft}.exports` }),
  scope,
  finish: (body, component) => concat([body, `${component};\n`]),
}
