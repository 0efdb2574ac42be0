// The HMR protocol between `plugins/hot` and its pages. A module's name is its path relative to `basedir`.

export interface SentModule {
  hash: string
  /** A function expression. */
  code: string
  /** The name of the module that each request resolves to, or `false` if another bundle provides it. */
  deps: Record<string, string | false>
}

export interface Stylesheet {
  /** How the path of a link to it ends. */
  name: string
  hash: string
}

/** The client's first message. A page that was opened while the build was broken sends no `hashes`. */
export interface Greeting {
  key: string
  hashes?: Record<string, string>
  /** For a served page, a hash of the files that it was made from. */
  page?: string
}

/** The server's message: the modules that differ from the page's, and the state of the build. */
export interface Update {
  /**
   * Identifies the build. The bundle's text contains it, so the page can tell when that bundle
   * has been written.
   */
  version?: string
  changed: Record<string, SentModule>
  removed: string[]
  error?: string
  warnings?: string[]
  /** Those that a page may link to. Each keeps its place in the list from build to build. */
  stylesheets?: Stylesheet[]
  /** Milliseconds since a stylesheet changed. */
  age?: number
  /** Asks for a page reload, because something outside the bundle has changed. */
  reload?: boolean
}

/** The client's settings, which are embedded in the bundle. */
export interface Start {
  key: string
  version?: string
  url?: string
  /** Absent if the server listens on every address. */
  host?: string
  port: number
  /** Set on the error page that is served when the real page could not be built. */
  error?: string
  /** The error page's version. Any other page has its version in the bundle's URL. */
  page?: string
  /** Each module's hash and, unless another bundle has the module, its id in this one. */
  modules?: Record<string, [hash: string, id?: string]>
}

/** Under `splitEntries`, what the module that evaluates the bundle hands to the client, as `__vueifyLoader`. */
export interface EntryLoader {
  /** That module's URL. */
  src: string
  /** The names of all entries. */
  names: string[]
  /** Runs one entry. The client sets it, unless there is no bundle yet. */
  run(name: string): void
}

export interface Overlay {
  showError(error: string | undefined): void
  showWarnings(warnings: string[]): void
}

/** The page's modules, as the connection sees them. modules.ts implements it. */
export interface Modules {
  hashes(): Record<string, string>
  /**
   * Defers the bundle's entries, for a page whose script tags each run one of the modules in `names`.
   * Returns the function that those tags call with a name.
   * The first call for an entry, or with an empty name, also runs the entries that have no tag.
   */
  hold(names: string[]): (name: string) => void
  /** Applies an update. Returns false when the page must reload instead. */
  update(update: Update): boolean
}
