// Types only: a runtime file cannot import code, because it may be inlined on its own.

/** A component's options, or any other object that is read by name. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- options and instances are Vue's, in any of its versions
export type Loose = Record<string, any>

export interface HotModule {
  data?: { record?: unknown }
  accept(): void
  /** Reloads the page. Only `plugins/hot` provides it. */
  reload?(): void
  dispose(handler: (data: { record?: unknown }) => void): void
}

export interface Module {
  exports: Loose
  hot?: HotModule
}

/** An exported component and its options. They are the same object, unless the component is a constructor. */
export interface Definition {
  component: Loose
  options: Loose
}

/**
 * Applies hot updates for one major version of Vue.
 * `lasting` is the first definition, which importers still hold, and `next` is the new one.
 * `rerender` and `reload` return false when the page must be refreshed instead.
 */
export interface HotAdapter {
  register(id: string, definition: Definition): void
  rerender(id: string, lasting: Definition, next: Definition): boolean
  reload(id: string, lasting: Definition, next: Definition): boolean
}

export interface ServerAdapter {
  /** Calls `collect` with the render context each time the component is rendered. */
  onRender(options: Loose, collect: (context: Loose) => void): void
}
