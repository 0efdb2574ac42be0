// `vueify-next/browser` loads components in the page, without a build.
export { compile, load, type LoadOptions as Options } from './lib/browser'
