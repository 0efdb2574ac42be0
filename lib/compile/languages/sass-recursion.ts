// Finds endless recursion in Sass, which has no limit of its own. Its synchronous and embedded compilers overflow
// their stacks without naming a place, and its asynchronous one runs until memory is full.
// So each recursive mixin or function gets a first statement, a probe, that now and then reports Sass's stack.
import type { AtRule } from 'postcss'
import type { CustomFunction, Logger } from 'sass'
import { attempt, positionAt, type Position } from '../../base'
import { ImportGraph, requireWithPostcss } from '../../project'
import { placeOfFrame, type SassMessage, type SassPlace } from './sass-messages'

const PROBE = 'vueify-next-probe'
/** The least number of calls between two reports of the stack. */
const MIN_INTERVAL = 50
/** A deeper stack counts as endless. */
const MAX_DEPTH = 750
/** How often a call must be on the stack to be blamed for an overflow. */
const MIN_REPEATS = 10

/** A mixin or a function. */
interface Callable {
  name: string
  body: string
  /** Where its probe goes, and the probe in the syntax of its file. */
  offset: number
  probe: string
}

/** `@include a`, `+a` or `a(`. */
const CALL = /(?:@include\s+|^[ \t]*\+)([\w-]+)|(?<![\w-])([\w-]+)\(/gm
/** `meta.call` and `meta.apply` may call anything. */
const INDIRECT_CALLS = ['call', 'apply']

/** Sass treats `_` and `-` in a name as the same. */
const normalized = (name: string): string => name.replaceAll('_', '-')

/** The probes of one compilation. */
export class RecursionGuard {
  private readonly calls = new ImportGraph()
  /** The probes in each file, by its URL, with their positions in the original text. */
  private readonly probes = new Map<string, (Position & { probe: string })[]>()
  private stack: string[] = []
  private callsSinceReport = 0
  private onTooDeep?: () => void

  /** Returns the text with a probe in at least one member of each cycle of calls. */
  addProbes(text: string, syntax: string, url: string): string {
    if (syntax === 'css') return text
    const callables = syntax === 'indented' ? indentedCallables(text) : scssCallables(text)
    const recursive = callables.filter((callable) => this.closesCycle(callable))
    this.probes.set(
      url,
      recursive.map(({ offset, probe }) => ({ ...positionAt(text, offset), probe })),
    )
    return recursive.reduceRight(
      (result, { offset, probe }) => result.slice(0, offset) + probe + result.slice(offset),
      text,
    )
  }

  /** The function that a probe calls, to learn whether to report the stack. */
  functions(sass: typeof import('sass')): Record<string, CustomFunction<'async'>> {
    const isReportDue = () => {
      if (this.onTooDeep && this.stack.length > MAX_DEPTH) {
        this.onTooDeep()
        // Sass is left waiting, since an error would take it minutes to pass up so deep a stack.
        return new Promise<never>(() => {})
      }
      // A report takes time in proportion to the depth, so a deep stack is reported less often.
      this.callsSinceReport++
      if (this.callsSinceReport < Math.max(MIN_INTERVAL, this.stack.length)) return sass.sassFalse
      this.callsSinceReport = 0
      return sass.sassTrue
    }
    return { [`${PROBE}()`]: isReportDue }
  }

  /** A logger that takes the reports of the probes, and passes on the rest. */
  logger(next: Logger): Logger {
    return {
      ...next,
      warn: (text, details) => {
        if (text === PROBE) this.stack = (details.stack ?? '').trim().split('\n')
        else next.warn?.(text, details)
      },
    }
  }

  /** Limits the depth, for the asynchronous compiler. Rejects as V8 would on a stack overflow. */
  overflow(): Promise<never> {
    return new Promise((_resolve, reject) => {
      this.onTooDeep = () => reject(new RangeError('Maximum call stack size exceeded'))
    })
  }

  /** An error at the call that the last reported stack has most often. */
  error(cwd: string): SassMessage | undefined {
    const counts = new Map<string, number>()
    for (const frame of this.stack) counts.set(frame, (counts.get(frame) ?? 0) + 1)
    const [[frame, count] = ['', 0]] = [...counts].sort((a, b) => b[1] - a[1])
    if (count < MIN_REPEATS) return undefined
    const name = frame.trim().split(' ').at(-1)
    return { ...placeOfFrame(frame, cwd), text: `${name} recurses without end, or too deeply.` }
  }

  /** Moves a place in a text with probes to where it is in the original. */
  withoutProbes<T extends SassPlace>(place: T): T {
    if (!place.position || !place.url) return place
    let { line, column } = place.position
    for (const start of this.probes.get(place.url) ?? []) {
      const addedLines = start.probe.split('\n').length - 1
      if (addedLines > 0 && line > start.line) line -= addedLines
      else if (addedLines === 0 && line === start.line && column > start.column)
        column = Math.max(start.column, column - start.probe.length)
    }
    return { ...place, position: { line, column } }
  }

  private closesCycle({ name, body }: Callable): boolean {
    const callees = new Set([...body.matchAll(CALL)].map((call) => normalized(call[1] ?? call[2])))
    const inCycle = [...callees].filter((callee) => this.calls.closesCycle(normalized(name), callee))
    return inCycle.length > 0 || INDIRECT_CALLS.some((callee) => callees.has(callee))
  }
}

function scssCallables(text: string): Callable[] {
  if (!/@mixin|@function/.test(text)) return []
  const { parse } = requireWithPostcss<typeof import('postcss-scss')>('postcss-scss')
  const callables: Callable[] = []
  // A syntax error is left for Sass to report.
  attempt(() => parse(text, { map: false }))?.walkAtRules(/^(?:mixin|function)$/, (rule: AtRule) => {
    const name = /^[\w-]+/.exec(rule.params)?.[0]
    // `@function --a` is plain CSS.
    if (!name || name.startsWith('--') || !rule.first) return
    const offset = text.lastIndexOf('{', rule.first.source!.start!.offset - 1) + 1
    const body = text.slice(offset, rule.source!.end!.offset)
    callables.push({ name, body, offset, probe: `@if ${PROBE}() { @warn "${PROBE}" }` })
  })
  return callables
}

/** The line that starts a definition, and the lines after it that are blank or indented further. */
const INDENTED_DEFINITION =
  /^(([ \t]*)(?:=|@mixin|@function) *(?!--)([\w-]+)(?!.*[(,][ \t]*$).*)((?:\s*\n\2[ \t].*)+)/gm

/** No parser exists for the indented syntax, apart from Sass's own. */
function indentedCallables(text: string): Callable[] {
  return [...text.matchAll(INDENTED_DEFINITION)].map(({ 1: head, 3: name, 4: body, index }) => {
    const indent = /^([ \t]+)\S/m.exec(body)?.[1] ?? ' '
    const probe = `\n${indent}@if ${PROBE}()\n${indent}${indent}@warn "${PROBE}"`
    return { name, body, offset: index + head.length, probe }
  })
}
