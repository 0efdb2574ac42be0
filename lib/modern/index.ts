// plugins/modern: lets Browserify build an app that was written for Vite. It adds ES modules, TypeScript, `exports`,
// aliases, `import.meta.env` and `.glob`, assets, stylesheets and workers.
// Read modernize.ts next. resolve.ts finds each module, and compilers.ts picks the compiler for it.
export { expandImports } from './expand-imports'
export { modernBundlerOf, modernize, type ModernBundler } from './modernize'
export type { ModuleHooks, Resolution } from './module-hooks'
export { cssOf, readQuery, urlOfStylesheet } from './queries'
export { resolveModule, rulesFor } from './resolve'
export { isVirtual, parseModulePath } from './virtual'
