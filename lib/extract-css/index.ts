// plugins/extract-css: writes the styles of a bundle to one stylesheet or to one for each entry, as CSS or as raw SCSS.
// Read extract.ts next. injection-order.ts puts the styles in order, and sections.ts joins them.
export type { Destination } from './destination'
export { extractStyles, setStyledModules, type StyledModules } from './extract'
export { injectionOrder } from './injection-order'
export { readExtractOptions } from './options'
export { joinSections, sectionsOf, type Section, type StyledModule } from './sections'
