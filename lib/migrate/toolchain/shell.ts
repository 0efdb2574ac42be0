// Lists the commands in shell code.
import { posix } from 'node:path'
import { forEachChild, parse, type SyntaxNode } from 'unbash'
import type { Command, ShellWord } from './types'

type ShellCommand = Omit<Command, 'place' | 'script'>

/** Programs that run the rest of their line. */
const WRAPPERS = /^(?:cross-env|env|npx|exec|time|sudo|nice|command|dotenv)$/

/** Programs whose arguments are command lines. */
const RUNNERS =
  /^(?:concurrently|concurrent|parallelshell|cross-env-shell|nodemon|onchange|watch|chokidar|sh|bash|watchify)$/

/** Matches a path such as `node_modules/browserify/bin/cmd.js`, whose command is named after its package. */
const COMMAND_OF_FILE = /node_modules\/[^.][^/]*\/(?:bin\/)?(?:cmd|cli|index)(?:\.js)?$/

export function parseShell(text: string): ShellCommand[] {
  const commands: ShellCommand[] = []
  const variables = new Map<string, string>()
  const pipeOf = new Map<SyntaxNode, readonly SyntaxNode[]>()
  const programOf = new Map<SyntaxNode, string>()

  function visit(node: SyntaxNode): void {
    if (node.type === 'Assignment' && node.value.type === 'Word')
      variables.set(node.name, expand(node.value.value, variables))
    if (node.type === 'Pipeline') for (const part of node.commands) pipeOf.set(part, node.commands)
    if (node.type === 'Command' && node.name) {
      const parts = [node.name, ...node.args]
      const words = parts.flatMap((part) =>
        toWords(part.type === 'Word' ? part.value : part.text, part, variables),
      )
      const [programWord, ...args] = withoutWrappers(words)
      if (programWord) {
        const pipe = pipeOf.get(node) ?? [node]
        const pipedFrom = pipe.flatMap((part) => programOf.get(part) ?? [])
        const redirects = node.redirects.flatMap((redirect) =>
          redirect.type === 'Redirect' && redirect.target ? expand(redirect.target.value, variables) : [],
        )
        const command = { program: programName(programWord.text), programWord, args, pipedFrom, redirects }
        programOf.set(node, command.program)
        commands.push(command, ...innerCommands(command, text))
      }
    }
    forEachChild(node, visit)
  }
  visit(parse(text))
  return commands
}

function expand(text: string, variables: Map<string, string>): string {
  return text.replace(/\$\{?(\w+)\}?/g, (reference, name: string) => variables.get(name) ?? reference)
}

/** Expands the variables in a word. A variable may hold several words, which then all get its offsets. */
function toWords(
  value: string,
  { text, pos, end }: { text: string; pos: number; end: number },
  variables: Map<string, string>,
): ShellWord[] {
  const expanded = expand(value, variables)
  const parts = text.startsWith('$') && expanded !== value ? expanded.split(/\s+/) : [expanded]
  return parts.map((part) => ({ text: part, start: pos, end }))
}

function withoutWrappers(words: ShellWord[]): ShellWord[] {
  const [first, second] = words
  if (!first) return []
  const program = programName(first.text)
  const runsPackage = program === 'node' && second?.text.includes('node_modules/')
  if (!WRAPPERS.test(program) && !runsPackage) return words
  const start = words.findIndex(({ text }, index) => index > 0 && !/^-|^\w+=/.test(text))
  return start < 0 ? [] : withoutWrappers(words.slice(start))
}

function programName(path: string): string {
  const file = COMMAND_OF_FILE.test(path)
    ? path.replace(/.*node_modules\/([^/]+).*/, '$1')
    : posix.basename(path)
  return file.replace(/\.(?:js|cmd)$/, '')
}

/** The commands in quoted arguments, as in `concurrently "a | b" "c"` and `watchify -o "uglifyjs > out.js"`. */
function innerCommands({ program, args }: ShellCommand, source: string): ShellCommand[] {
  if (!RUNNERS.test(program)) return []
  return args
    .filter(({ text }) => /\s/.test(text))
    .flatMap((outer) => {
      const offset = source.indexOf(outer.text, outer.start)
      // An argument with escapes differs from its source text.
      // Its words get an empty range, meaning "cannot be edited".
      const isVerbatim = offset >= 0 && offset < outer.end
      const move = ({ text, start, end }: ShellWord): ShellWord =>
        isVerbatim
          ? { text, start: start + offset, end: end + offset }
          : { text, start: outer.start, end: outer.start }
      return parseShell(outer.text).map((inner) => ({
        ...inner,
        programWord: move(inner.programWord),
        args: inner.args.map(move),
      }))
    })
}
