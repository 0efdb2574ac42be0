// Less resolves the path in `data-uri()` or `image-size()` from the entry's folder, even in an imported file.
// This tracks the call that is being evaluated, so that the folder of its own file is searched too.

export interface LessVisitors {
  Visitor: new (implementation: object) => { visit(root: unknown): unknown }
}

interface FileInfo {
  currentDirectory: string
}

interface Call {
  name: string
  args: { type: string; value?: unknown }[]
  eval(context: unknown): unknown
  fileInfo?(): FileInfo
  /** Less 2 has this in place of `fileInfo`. */
  currentFileInfo: FileInfo
}

const READS_FILE = /^(?:data-uri|image-(?:size|width|height))$/i

export class FileFunctions {
  private current?: Call
  private readonly tracked = new WeakSet<Call>()

  /** The folders to search for the file that Less is asking for, given the one that Less has chosen. */
  foldersFor(chosen: string): string[] {
    if (!this.current) return [chosen]
    const { currentDirectory } = this.current.fileInfo?.() ?? this.current.currentFileInfo
    // A path from a variable may have been written anywhere, as for a mixin. Vite leaves those to Less too.
    const { type, value } = this.current.args.at(-1)!
    const isWrittenInCall = type === 'Quoted' && !String(value).startsWith('@{')
    return isWrittenInCall ? [currentDirectory, chosen] : [chosen, currentDirectory]
  }

  visitor({ Visitor }: LessVisitors): object {
    const visitCall = (call: Call): Call => {
      if (READS_FILE.test(call.name) && !this.tracked.has(call)) this.track(call)
      return call
    }
    return { isPreEvalVisitor: true, run: (root: unknown) => new Visitor({ visitCall }).visit(root) }
  }

  private track(call: Call): void {
    this.tracked.add(call)
    const evaluate = call.eval.bind(call)
    call.eval = (context) => {
      const outer = this.current
      this.current = call
      try {
        return evaluate(context)
      } finally {
        this.current = outer
      }
    }
  }
}
