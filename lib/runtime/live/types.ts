// What `plugins/hot` and its pages say to each other. A module's name is its path from `basedir`.

export interface SentModule {
  hash: string
  /** A function expression. */
  code: string
  /** The name that each request leads to, or `false` if that is up to another bundle. */
  deps: Record<string, string | false>
}

export interface Stylesheet {
  name: string
  hash: string
}

/** From the page, on connecting. One that was opened while the build was broken has no modules. */
export interface Greeting {
  key: string
  hashes?: Record<string, string>
  /** For a served page, a hash of the files that it was made from. */
  page?: string
}

export interface Update {
  /** Stands in the bundle that has all these modules. */
  version?: string
  changed: Record<string, SentModule>
  removed: string[]
  error?: string
  warnings?: string[]
  stylesheet?: Stylesheet
  /** Milliseconds since the stylesheet changed. */
  age?: number
  /** Set if something outside the bundle has changed. */
  reload?: boolean
}

/** What a bundle starts its page with. */
export interface Start {
  key: string
  version?: string
  url?: string
  /** Absent if the server listens on every address. */
  host?: string
  port: number
  /** Set on the stand-in for a page that could not be made. */
  error?: string
  /** Each module's hash and, unless another bundle has the module, its id in this one. */
  modules?: Record<string, [hash: string, id?: string]>
}

export interface Overlay {
  showError(error: string | undefined): void
  showWarnings(warnings: string[]): void
}

export interface Modules {
  hashes(): Record<string, string>
  /**
   * Keeps the entries from running, for a page whose tags each run one of the modules that `names` lists.
   * Gives the function that they call. The first entry, or an empty name, also runs the entries that have no tag.
   */
  hold(names: string[]): (name: string) => void
  /** Gives false if only a reload will do. */
  update(update: Update): boolean
}
