// Import cycles and endless recursion in Less.
import { ImportGraph, cycleReason } from '../../project'
import type { LessVisitors } from './less-file-functions'

interface ImportOptions {
  /** The file is copied as text, so its imports are not followed. */
  inline?: boolean
}

type OnImported = (error: unknown, root?: unknown, isEntry?: boolean, path?: string) => void

interface ImportManager {
  push(
    request: string,
    addsExtension: boolean,
    importer: { filename: string },
    options: ImportOptions,
    done: OnImported,
  ): void
}

/**
 * Fails on an import cycle. Less would skip the import silently and emit the rules in a surprising order,
 * or under `@import (multiple)` follow it for ever.
 *
 * This is a Less preprocessor that changes no text. It is the only hook that gets the render's import manager,
 * which alone knows both ends of an import before the imported file's own imports are followed.
 */
export function createCycleCheck(): object {
  const graph = new ImportGraph()
  let isInstalled = false

  function install(imports: ImportManager): void {
    const push = imports.push.bind(imports)
    imports.push = (request, addsExtension, importer, options, done) =>
      push(request, addsExtension, importer, options, (error, root, isEntry, path) => {
        const isCycle = !error && path && !options.inline && graph.closesCycle(importer.filename, path)
        // Less adds the place of the import to the error.
        if (isCycle) done({ type: 'File', message: cycleReason(request) })
        else done(error, root, isEntry, path)
      })
  }

  return {
    process(text: string, { imports }: { imports: ImportManager }): string {
      if (!isInstalled) install(imports)
      isInstalled = true
      return text
    },
  }
}

interface RulesetCall {
  eval(context: unknown): unknown
  getIndex?(): number
  fileInfo?(): { filename?: string } | undefined
}

/** Gives a place to a stack overflow in a call such as `@rules()`. Less does that only for mixins. */
export function createRecursionVisitor({ Visitor }: LessVisitors): object {
  function visitVariableCall(call: RulesetCall): RulesetCall {
    const { eval: evaluate } = Object.getPrototypeOf(call) as RulesetCall
    call.eval = (context) => {
      try {
        return evaluate.call(call, context)
      } catch (error) {
        if (!(error instanceof RangeError) || 'filename' in error) throw error
        throw Object.assign(error, { index: call.getIndex?.(), filename: call.fileInfo?.()?.filename })
      }
    }
    return call
  }
  return { isPreEvalVisitor: true, run: (root: unknown) => new Visitor({ visitVariableCall }).visit(root) }
}
