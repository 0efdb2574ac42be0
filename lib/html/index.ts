// The project's index.html, as plugins/hot serves it and plugins/optimize writes it: finds its scripts, points its
// URLs at what was built, and adds tags. Read page.ts next.
export { compileInlineModules } from './inline-modules'
export { Page, type PageScript } from './page'
export type { UrlReference } from './parse'
export type { Tag } from './tags'
export { finishPage } from './transform-index-html'
