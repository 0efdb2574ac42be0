// The core's Browserify side: the transform's stream, and the helpers through which features change a bundler.
// Read stream.ts for the transform. Only bundler/ touches Browserify's private fields.
export * from './bundler'
export * from './command'
export * from './compiled-modules'
export * from './known-requires'
export * from './module-cache'
export * from './output'
export * from './stream'
