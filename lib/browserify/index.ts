// The core's Browserify side: the transform's stream, and the helpers through which features change a bundler.
// Read stream.ts for the transform, and watch/record.ts for watching. Only bundler/ touches private fields.
export * from './bundler'
export * from './command'
export * from './compiled-modules'
export * from './known-requires'
export * from './output'
export * from './stream'
export { bundlerWatcherOf } from './watch/bundler-watcher'
export type { ModuleRecord } from './watch/record'
