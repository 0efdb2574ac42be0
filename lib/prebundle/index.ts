// Pre-bundling, for plugins/hot: Rolldown joins the files of each package into one module, a prebundle, which is kept
// on the disk. Browserify sees only a stub for each entry, which is a file that is imported from outside its package.
// Read prebundler.ts next: it takes the packages out of each build's walk.
//   package-walk.ts   finds the entries of each package
//   package.ts        checks a prebundle from memory or from the disk, or has bundle.ts make a new one
//   rows.ts           makes the rows for Browserify, and splice.ts puts the code into the packed bundle
export type { PrebundleOptions } from './joinable'
export { addPrebundling } from './prebundler'
export { isPrebundleId, type PrebundleRow } from './rows'
