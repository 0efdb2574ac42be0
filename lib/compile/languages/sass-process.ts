// Runs compilations in the child process of `sass-embedded`, and survives the death of that process.
import type { ChildProcess } from 'node:child_process'
import { dirname } from 'node:path'
import type { AsyncCompiler, CompileResult, Exception } from 'sass'
import { isObject, messageOf } from '../../base'

type Sass = typeof import('sass')

/** One compilation. The paths in Sass's stack traces are relative to `cwd`. */
type Compilation = (compiler: AsyncCompiler, cwd: string) => Promise<CompileResult>

/**
 * How long an idle process is kept.
 * It keeps Node alive, but starting another takes longer than this.
 */
const LINGER_MS = 100

/**
 * Whether an error is a stack overflow: V8's under `sass`, or Dart's under `sass-embedded`.
 * Sass makes a stylesheet's error of one that happens inside a built-in function.
 */
export function isStackOverflow(error: unknown): boolean {
  const message = isStylesheetError(error) ? error.sassMessage : messageOf(error)
  return /^(?:[\w ]+: )?(?:Stack Overflow|Maximum call stack size)/.test(message)
}

const isCrashByOverflow = (error: unknown): boolean => isStackOverflow(error) && !isStylesheetError(error)

function isStylesheetError(error: unknown): error is Exception {
  return isObject(error) && 'sassMessage' in error
}

class SassProcess {
  private readonly compiler: Promise<AsyncCompiler>
  private child?: ChildProcess
  private stderr = ''
  /** Resolves, once the process is gone, to the reason why. */
  private readonly ended: Promise<string>
  private isStopped = false
  private users = 0
  private idleTimer?: NodeJS.Timeout

  constructor(sass: Sass) {
    this.compiler = sass.initAsyncCompiler()
    this.ended = this.compiler.then((compiler) => this.supervise(compiler), messageOf)
  }

  get isUsable(): boolean {
    const { child } = this
    const hasExited = child && (child.killed || child.exitCode !== null || child.signalCode !== null)
    return !this.isStopped && !hasExited
  }

  async run(compile: Compilation): Promise<CompileResult> {
    this.users++
    clearTimeout(this.idleTimer)
    try {
      const compiler = await this.compiler
      const cwd = this.child ? dirname(this.child.spawnfile) : process.cwd()
      const failure = this.ended.then((reason) => Promise.reject(new Error(reason)))
      return await Promise.race([failure, (async () => compile(compiler, cwd))()])
    } catch (error) {
      if (isCrashByOverflow(error)) this.stop()
      if (isStylesheetError(error) || isStackOverflow(error) || this.isUsable) throw error
      // sass-embedded's own error is "Dispatcher closed", whatever the cause.
      throw new Error(await this.ended, { cause: error })
    } finally {
      this.users--
      if (this.users === 0) this.idleTimer = setTimeout(() => this.stop(), LINGER_MS)
    }
  }

  stop(): void {
    this.isStopped = true
    this.child?.kill()
    // Closes its input too, which ends a compiler that was started through a shell.
    this.compiler.then((compiler) => compiler.dispose()).catch(() => {})
  }

  /** sass-embedded listens for no error of its process or its pipes, and Node ends on an unhandled one. */
  private supervise(compiler: AsyncCompiler): Promise<string> {
    const { process: child } = compiler as { process?: ChildProcess }
    this.child = child
    for (const pipe of [child?.stdin, child?.stdout, child?.stderr]) pipe?.on('error', () => this.stop())
    // sass-embedded would print it, and a crash is hundreds of lines of Dart's stack.
    child?.stderr?.removeAllListeners('data').on('data', (chunk) => (this.stderr += chunk))
    return new Promise((resolve) => {
      child?.on('error', (error) => {
        this.isStopped = true
        resolve(`The process of sass-embedded could not start: ${error.message}`)
      })
      child?.on('close', (code, signal) => {
        // The process may be gone before its report of the overflow has been read.
        if (this.stderr.includes('Stack Overflow')) return resolve('Stack Overflow')
        const how = signal ? `was killed by ${signal}` : `exited with code ${code}`
        const [firstLine] = this.stderr.trim().split('\n')
        resolve(`The process of sass-embedded ${how}${firstLine ? `: ${firstLine}` : '.'}`)
      })
    })
  }
}

const sharedProcesses = new Map<Sass, SassProcess>()

export async function compileInSharedProcess(sass: Sass, compile: Compilation): Promise<CompileResult> {
  if (!sharedProcesses.get(sass)?.isUsable) sharedProcesses.set(sass, new SassProcess(sass))
  try {
    return await sharedProcesses.get(sass)!.run(compile)
  } catch (error) {
    // An overflow fails every compilation in the process. Running each alone shows which one caused it.
    if (isCrashByOverflow(error)) return compileInOwnProcess(sass, compile)
    throw error
  }
}

let queue: Promise<unknown> = Promise.resolve()

/** For a compilation that may crash its process. These run one at a time, since there may be hundreds. */
export function compileInOwnProcess(sass: Sass, compile: Compilation): Promise<CompileResult> {
  const result = queue.then(() => {
    const own = new SassProcess(sass)
    return own.run(compile).finally(() => own.stop())
  })
  queue = result.catch(() => {})
  return result
}
