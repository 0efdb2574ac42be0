// The types of the options. docs/options.md describes them, and validate.ts checks them.
import type { EventEmitter } from 'node:events'

export type Syntax =
  'es5' | `es${2015 | 2016 | 2017 | 2018 | 2019 | 2020 | 2021 | 2022 | 2023 | 2024}` | 'esnext'

/** Options that are passed to another tool unchanged. */
export type ToolOptions = Record<string, unknown>

export type CustomCompilerResult = string | { code: string; map?: unknown }

/** Passes its result to `callback`, or returns the result or a promise of it. */
export type CustomCompiler = (
  content: string,
  callback: (error: unknown, result?: CustomCompilerResult) => void,
  compiler: EventEmitter & { options: Options },
  filePath: string,
) => unknown

export interface CustomBlock {
  tag: string
  attrs: Record<string, string | true>
  /** The file that holds the content: the component, or the block's `src`. */
  file: string
  /** Tells the watcher about another file that the handler has read. */
  addDependency(path: string): void
}

/** Returns a module whose default export, a function, is called with the component. */
export type CustomBlockHandler = (
  content: string,
  block: CustomBlock,
) => string | undefined | Promise<string | undefined>

export interface SassOptions extends ToolOptions {
  loadPaths?: string[]
  includePaths?: string[]
  /** Put before every block. */
  additionalData?: string | ((content: string, file: string) => string | Promise<string>)
  data?: string
  indentedSyntax?: boolean
  outputStyle?: 'nested' | 'expanded' | 'compact' | 'compressed'
}

export interface PreprocessorOptions extends ToolOptions {
  paths?: string[]
  /** Put before every block. */
  additionalData?: SassOptions['additionalData']
}

export interface AssetOptions {
  /** Where files are copied, under hashed names. Without it, every file is inlined. */
  outDir?: string
  /** The URL of `outDir`. */
  publicPath?: string
  /** Files with fewer bytes than this are inlined. 4096 by default. */
  inlineLimit?: number
}

/** The options of html-minifier that apply. Others are accepted and unused. */
export interface HtmlMinifierOptions extends ToolOptions {
  /** On by default. */
  collapseWhitespace?: boolean
  /** On by default. */
  removeComments?: boolean
  /** Leaves one space wherever there was white space. */
  conservativeCollapse?: boolean
  /** Leaves one line break wherever the white space beside a tag had any. */
  preserveLineBreaks?: boolean
}

export interface ProxyOptions {
  /** An http, https, ws or wss URL. Its path goes before the request's. */
  target: string
  /** Rewrites the path and query before the request goes to the target. */
  rewrite?: (path: string) => string
  /** Sends the target's name as `Host`. */
  changeOrigin?: boolean
  /** `false` turns off the proxying of WebSockets. */
  ws?: boolean
  /** `false` accepts a certificate that cannot be verified. */
  secure?: boolean

  // The rest goes to httpxy as it is, and means what it does in Vite's `server.proxy`.
  agent?: object | false
  auth?: string
  autoRewrite?: boolean
  cookieDomainRewrite?: false | string | Record<string, string>
  cookiePathRewrite?: false | string | Record<string, string>
  followRedirects?: boolean | number
  headers?: Record<string, string>
  hostRewrite?: string
  ignorePath?: boolean
  localAddress?: string
  prependPath?: boolean
  preserveHeaderKeyCase?: boolean
  protocolRewrite?: string
  proxyTimeout?: number
  ssl?: object
  timeout?: number
  toProxy?: boolean
  upgradeTimeout?: number
  xfwd?: boolean
}

/** Each key is a path prefix, or a regular expression that starts with `^`. */
export type ProxyTable = Record<string, string | ProxyOptions>

export interface AliasEntry {
  /** A string matches the whole request or its leading path segments. */
  find: string | RegExp
  /** May use `$1` when `find` is a regular expression. */
  replacement: string
}

export interface Options {
  sass?: SassOptions
  less?: PreprocessorOptions
  stylus?: PreprocessorOptions
  pug?: ToolOptions
  jade?: ToolOptions
  coffee?: ToolOptions
  /** Replaces the project's PostCSS config. */
  postcss?: unknown[] | { plugins?: unknown[] | ToolOptions; options?: ToolOptions } | false
  autoprefixer?: ToolOptions | boolean
  /** `false` turns off the minifying of production CSS. */
  cssnano?: ToolOptions | boolean
  /** For Vue 1 templates in production. `false` leaves them as they are. */
  htmlMinifier?: HtmlMinifierOptions | boolean
  /** Babel runs when this is an object or the project has a Babel config. */
  babel?: ToolOptions | boolean
  /** Compilers by `lang`. They override the built-in ones. */
  customCompilers?: Record<string, CustomCompiler>
  /** Handlers by tag. Blocks without one are ignored. */
  customBlocks?: Record<string, CustomBlockHandler>
  /** For Vue's template compiler. */
  compilerOptions?: ToolOptions
  /** Files of ambient declarations, for the types in Vue 3's `defineProps` and `defineEmits`. */
  globalTypeFiles?: string[]
  /** For `<style module>`, as postcss-modules takes them. */
  cssModules?: ToolOptions
  /** Components whose CSS goes on their `styles` option. */
  customElement?: RegExp | boolean
  /** For pages that load Vue from a CDN: its exact version, such as `'2.5.22'`, or only its major one. */
  vue?: 1 | 2 | 3 | `${1 | 2 | 3}.${number}.${string}`
  /** By default, whether `NODE_ENV` is `production`. */
  production?: boolean
  target?: 'browser' | 'server'
  /** The newest JavaScript that the output may use. */
  syntax?: Syntax
  styleOrder?: 'parent-first' | 'children-first'
  hot?: boolean
  sourceMap?: boolean
  /** Leaves styles out of the JavaScript. */
  extractCSS?: boolean
  /** Turns relative URLs in templates and styles into inlined or copied files. */
  assets?: AssetOptions | boolean
  /** Import aliases, such as `{ '@': './src' }`. They add to tsconfig's `paths`. */
  alias?: Record<string, string> | AliasEntry[]
  /** Constants to replace under `plugins/modern`. A string is code. */
  define?: Record<string, unknown>
  /** Picks `.env.<mode>`, and is `import.meta.env.MODE`. By default it follows `production`. */
  mode?: string
  /** Where `.env` files are, under `plugins/modern`. By default the project's root. */
  envDir?: string | false
  /** The prefix of the variables that are exposed in `import.meta.env`. `VITE_` by default. */
  envPrefix?: string | string[]
  /** Plugins that were written for Rollup or Vite, for `plugins/modern`. */
  rollupPlugins?: unknown[]
  /** Requests that the server of `plugins/hot` hands to a backend. */
  proxy?: ProxyTable
  /** Caches results on disk between runs, in the given folder or under node_modules. */
  cache?: boolean | string
  /** The config file's path, or `false` for none. */
  config?: string | false
  onWarning?: (message: string) => void
}

/** Options with their defaults filled in, apart from those that depend on the Vue version. */
export interface Settings extends Options {
  production: boolean
  mode: string
  target: 'browser' | 'server'
  hot: boolean
  sourceMap: boolean
  extractCSS: boolean
  assets: AssetOptions | false
  cache: string | false
  /** Where the scripts of dependencies are cached while `cache` is not set. */
  dependencyCache?: string
}

/** A config file that has been evaluated. */
export interface ConfigFile {
  path: string
  exported: unknown
}
