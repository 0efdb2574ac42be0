// Registers our transform twice: once among the user's transforms, and once as a global one, which runs last.
import type { Duplex } from 'node:stream'
import through from 'through2'
import { generatedCode, isEsModule } from '../base'
import {
  addTransform,
  bytesIfUnchanged,
  compilingStream,
  componentStream,
  flagsOf,
  isUnparsed,
  shortCutTransforms,
} from '../browserify'
import type { Bundler, Transform } from '../browserify'
import type { Compiler } from '../compile/component'
import { compilerForResource, isScript } from '../compile/modules'
import { isVirtual } from './virtual'

/** Adds the two transforms. Returns a single one that does the work of both, for a file that has no other transforms. */
export function addTransforms(bundler: Bundler, compile: Compiler): Transform {
  const options = { _flags: flagsOf(bundler) }

  /** The stream for a component or a script. Undefined for other files. */
  function compileCode(file: string): Duplex | undefined {
    if (isVirtual(file)) return undefined
    if (file.endsWith('.vue')) return componentStream(file, options, compile)
    return isScript(file) && !isUnparsed(bundler, file) ? compilingStream(file, options, compile) : undefined
  }

  /** The stream for whatever is not yet CommonJS after the user's transforms. */
  function compileLeftovers(file: string): Duplex {
    if (isVirtual(file)) return compilingStream(file, options, compile)
    if (/\.(?:json|vue)$/.test(file) || (isUnparsed(bundler, file) && !compilerForResource(file)))
      return through()
    function isDone(content: Buffer): boolean {
      // A transform such as tsify ignores our output and reads the file again, so a script may still be an ES module.
      if (isScript(file)) return !isEsModule(generatedCode(content.toString()), file)
      // An asset or stylesheet that another transform has changed is that transform's to handle.
      return !bytesIfUnchanged(file, content)
    }
    return compilingStream(file, options, compile, isDone)
  }

  // Browserify makes all streams for one file synchronously, so one variable tells whether both transforms apply.
  let lastLocalFile: string | undefined

  /** Runs among the user's transforms, so that later ones get CommonJS. Browserify skips it in node_modules. */
  function localTransform(file: string): Duplex {
    lastLocalFile = file
    return compileCode(file) ?? through()
  }

  function globalTransform(file: string): Duplex {
    const stream = lastLocalFile === file ? undefined : compileCode(file)
    lastLocalFile = undefined
    return stream ?? compileLeftovers(file)
  }

  addTransform(bundler, localTransform, {})
  addTransform(bundler, globalTransform, { global: true })
  shortCutTransforms(bundler, globalTransform, isVirtual)
  return (file) => compileCode(file) ?? compileLeftovers(file)
}
