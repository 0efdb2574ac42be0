// Runs @vue/babel-plugin-jsx without @babel/core, so no Babel config and no Babel of the project is involved.
import { CompileError, attempt, mappedCode, messageOf } from '../../base'
import type { Code, Position, Script } from '../../base'
import type { Job } from '../../project'
import type { FoundJsx } from './types'

interface Node {
  loc?: { start: Position }
}

interface Path {
  node: Node
  scope: { references: object }
}

type Visitor = Record<string, { exit(path: Path, state: object): void }>

interface Babel {
  plugin(api: object, options: object): { visitor: Visitor }
  parse(text: string, options: object): Node
  traverse(file: Node, visitor: Visitor, scope: unknown, state: object): void
  generate(file: Node, options: object): { code: string; decodedMap: unknown }
  NodePath: { get(place: object): { setContext(): Path } }
  types: { identifier(name: string): Node }
}

// Made by scripts/bundle.js.
const babel = require('./vue3-jsx-plugin') as Babel

const SYNTAX = [
  'jsx',
  'decoratorAutoAccessors',
  'deferredImportEvaluation',
  'deprecatedImportAssert',
  'explicitResourceManagement',
  'sourcePhaseImports',
]

export function compileJsx({ code, lang }: Script, { start, isModule }: FoundJsx, job: Job): Code {
  const parse = (decorators: string) =>
    babel.parse(code.text, {
      sourceType: isModule ? 'module' : 'script',
      // oxc has already checked the syntax.
      errorRecovery: true,
      plugins: [...SYNTAX, decorators, ...(lang === 'tsx' ? ['typescript'] : [])],
    })
  /** The position of the element being compiled, for an error that has none. */
  let at: Position | undefined
  try {
    // Each decorator grammar accepts something that the other rejects: `export @a class`, and `@a().b`.
    const file = attempt(() => parse('decorators')) ?? parse('decorators-legacy')
    runPlugin(file, job, (element) => {
      at = element.loc?.start ?? at
    })
    const output = babel.generate(file, { sourceMaps: true, sourceFileName: 'script' })
    return mappedCode(output.code, () => output.decodedMap, code)
  } catch (error) {
    const reason = messageOf(error)
      .replace(/ \(\d+:\d+\)$/, '')
      .replace(/^Property left of AssignmentExpression .*/, 'v-model needs a variable or a property.')
    throw CompileError.from(error, job.locate(code, (error as { loc?: Position }).loc ?? at ?? start), reason)
  }
}

function runPlugin(file: Node, job: Job, onElement: (element: Node) => void): void {
  const opts = { isCustomElement: job.settings.compilerOptions?.isCustomElement }
  const { visitor } = babel.plugin({ types: babel.types }, opts)
  const places = new Map<Node, Node['loc']>()
  const JSXElement: Visitor[string] = {
    exit(path, state) {
      const element = path.node
      onElement(element)
      // Lets `v-name` find a top-level variable `vName` from inside a function,
      // as version 3 of the plugin does.
      path.scope.references = scope.references
      visitor.JSXElement.exit(path, state)
      places.set(path.node, element.loc)
    },
  }
  const hub = {
    // The plugin asks only for an interop helper around `require("vue")`. `Object(…)` returns that unchanged.
    addHelper: () => babel.types.identifier('Object'),
    buildError: (node: Node, message: string) => Object.assign(new Error(message), { loc: node.loc?.start }),
  }
  const { scope } = babel.NodePath.get({ hub, parent: file, container: file, key: 'program' }).setContext()
  babel.traverse(
    file,
    { ...visitor, JSXElement },
    scope,
    Object.assign(new Map(), { opts, file: { ast: file } }),
  )
  // Set locations last, because the plugin recognizes its own calls by their lack of one.
  for (const [call, loc] of places) call.loc = loc
}
