// The ES module that stands for an imported component. The component itself stays CommonJS, so that `import`
// and `require` share one instance. Its imports are made here, so that it gets the same modules as its importer.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { literal } from '../base'
import type { ModuleInterface } from './messages'

const REQUIRE_HOOK_URL = pathToFileURL(join(__dirname, 'require-hook.js')).href

export function generateFacade(
  file: string,
  code: string,
  { imports, names, stars }: ModuleInterface,
): string {
  const namespaces = imports.map((request, index) => `[${literal(request)}, import${index}]`)
  // Some versions of Node would take the component's source map for the facade's, even inside a string.
  const codeLiteral = literal(code).replaceAll('sourceMappingURL', '\\x73ourceMappingURL')
  return [
    `import hook from ${literal(REQUIRE_HOOK_URL)};`,
    ...imports.map((request, index) => `import * as import${index} from ${literal(request)};`),
    ...stars.map((request) => `export * from ${literal(request)};`),
    `const component = hook.importComponent(${literal(file)}, ${codeLiteral}, [${namespaces.join(', ')}]);`,
    'export default component;',
    ...names.flatMap((name, index) => [
      `const export${index} = component.__exports[${literal(name)}];`,
      `export { export${index} as ${literal(name)} };`,
    ]),
  ].join('\n')
}
