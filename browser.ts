// `vueify-next/browser` loads components in the page, without a build.
export { compile, load, type Options } from './lib/browser'
