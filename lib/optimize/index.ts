// plugins/optimize: the production build, with tree shaking, minifying and code splitting. Browserify supplies the
// entries, its flags and the user's transforms, and Rolldown links the modules.
// Read optimizer.ts for the wiring, then build.ts for the steps of one build. loader.ts feeds the modules to Rolldown.
export { addOptimizer } from './optimizer'
export { readOptimizeOptions } from './options'
