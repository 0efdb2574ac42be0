import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import postcss, { CssSyntaxError } from 'postcss'
import type { AcceptedPlugin, LazyResult, Message, Node, ProcessOptions, Result, Root } from 'postcss'
import { CompileError, mappedCode, messageOf, type Code, type PlaceOrPath } from '../../base'
import type { Job } from '../../project'

const UNOCSS_SCANS_BUNDLE =
  'UnoCSS scans this bundle after every edit, which is slow. Set "content.filesystem" in its config: see docs/recipes.md of vueify-next.'

/** The first of each list is PostCSS's own. Plugins that were written for webpack send the others. */
const FILE_MESSAGES = ['dependency', 'build-dependency', 'missing-dependency']
const FOLDER_MESSAGES = ['dir-dependency', 'context-dependency']

/** A stylesheet on its way through PostCSS. It is parsed once, however many passes it takes. */
export class Sheet {
  /** The text of each file that PostCSS has parsed into this sheet. */
  readonly inputs = new Map<string, Code>()
  private content: Root | string

  constructor(
    code: Code,
    readonly file: string,
    private readonly job: Job,
  ) {
    this.inputs.set(file, code)
    this.content = code.text
  }

  /** The tree, once a pass has run. */
  get root(): Root {
    return this.content as Root
  }

  async run(plugins: AcceptedPlugin[], options: ProcessOptions = {}): Promise<void> {
    // An asynchronous run also stringifies the tree, which is wasted work here.
    if (plugins.length === 0) return this.runSync([], options)
    let processing: LazyResult | undefined
    try {
      processing = this.process(plugins, options)
      this.takeResult(await processing)
    } catch (error) {
      // An edit to a file that a plugin has read may fix the error. PostCSS has no public way to these messages.
      this.recordDependencies((processing as { result?: Result } | undefined)?.result?.messages ?? [])
      throw this.toCompileError(error)
    }
  }

  runSync(plugins: AcceptedPlugin[], options: ProcessOptions = {}): void {
    try {
      this.takeResult(this.process(plugins, options).sync())
    } catch (error) {
      throw this.toCompileError(error)
    }
  }

  /** Moves the rules of another sheet to the start of this one. */
  prepend(other: Sheet): void {
    for (const [file, code] of other.inputs) if (!this.inputs.has(file)) this.inputs.set(file, code)
    this.root.prepend(other.root.nodes)
  }

  /** The place in the user's source that a node came from. */
  locate(node: Node | undefined): PlaceOrPath {
    const { input, start } = node?.source ?? {}
    return this.locateIn(input?.file, start?.line, start?.column)
  }

  toCode(): Code {
    const { root, file } = this
    const options = { inline: false, annotation: false, absolute: true, sourcesContent: false }
    const map = () => root.toResult({ to: file, map: options }).map.toJSON()
    // PostCSS escapes the `<` of `</style` and `<!--`. Undo that, since we escape it only where needed.
    const hadEscapes = [...this.inputs.values()].some(({ text }) => text.includes('\\3c '))
    const css = hadEscapes ? root.toString() : root.toString().replace(/\\3c (?=\/?style|!--)/gi, '<')
    return mappedCode(css, map, (url) => this.inputs.get(url.startsWith('file:') ? fileURLToPath(url) : url))
  }

  private process(plugins: AcceptedPlugin[], options: ProcessOptions): LazyResult {
    // With no plugins at all, PostCSS would not parse.
    const processor = postcss([{ postcssPlugin: 'vueify-next' }, ...plugins])
    const { content, file } = this
    return processor.process(content, { ...options, from: file, to: file, map: false }) as LazyResult
  }

  /** Keeps the tree, and records the plugins' warnings and dependencies. */
  private takeResult({ root, messages }: Result): void {
    this.content = root as Root
    for (const message of messages) {
      if (message.type === 'warning')
        this.job.warn(String(message.text), message.node ? this.locate(message.node as Node) : this.file)
    }
    this.recordDependencies(messages)
  }

  private recordDependencies(messages: Message[]): void {
    for (const message of messages) {
      if (FILE_MESSAGES.includes(message.type)) {
        const path = resolve(String(message.file))
        if (message.plugin === 'unocss' && this.job.output.site.isWritten?.(path))
          this.job.warn(UNOCSS_SCANS_BUNDLE, path)
        this.dependOn(path)
      } else if (FOLDER_MESSAGES.includes(message.type)) {
        // Depend on each file.
        // Watching the whole folder could trigger a rebuild whenever the bundle is written.
        const { file, dir = file, glob } = message as { file?: string; dir?: string; glob?: string }
        for (const path of this.job.disk.filesIn(resolve(String(dir)), glob || '**/*')) this.dependOn(path)
      }
    }
  }

  private dependOn(path: string): void {
    if (!this.job.output.site.isWritten?.(path)) this.job.disk.depend(path)
  }

  private locateIn(file: string | undefined, line: number | undefined, column = 1): PlaceOrPath {
    // A position without a file is in some text that a plugin parsed by itself.
    if (!file || !line) return this.file
    const code = this.inputs.get(file)
    if (code) return this.job.locate(code, { line, column: column - 1 })
    return this.job.disk.isFile(file)
      ? { file: this.job.disk.read(file), line, column: column - 1 }
      : this.job.file
  }

  private toCompileError(error: unknown): CompileError {
    // Not `instanceof`, since a plugin may bring its own copy of PostCSS.
    if ((error as Error | undefined)?.name === CssSyntaxError.name) {
      const { input, reason, plugin } = error as CssSyntaxError
      const { file, line, column } = input ?? (error as CssSyntaxError)
      const at = this.locateIn(file, line, column)
      return CompileError.from(error, at, plugin ? `${reason} (${plugin})` : reason)
    }
    const node = (error as { postcssNode?: Node } | undefined)?.postcssNode
    return CompileError.from(error, this.locate(node), `PostCSS failed: ${messageOf(error)}`)
  }
}
