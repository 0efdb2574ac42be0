// Upper bounds on a script's depth. They may be far too high, which costs only the time of an exact measurement.

/** Depth is counted in links of a chain such as `a + b + c`. */
export interface Allowance {
  limit: number
  /** The cost of a level of brackets. */
  bracket: number
  /** The cost of each `${}` in a template literal. */
  substitution: number
}

export interface Trial {
  text: string
  lang: 'js' | 'jsx' | 'ts' | 'tsx'
  allowance: Allowance
}

export interface Verdict {
  fits: boolean
  /** Where the limit is passed, if that is known. */
  offset?: number
}

/** No operator or keyword costs more. */
export const DEAREST_LINK = 4

const words = (text: string): Set<string> => new Set(text.split(' '))
/** These carry on with the statement before them. */
const INFIXES = words(
  'in of instanceof as satisfies extends implements is else while catch finally class abstract',
)
/** What these begin can go on past a comma. */
const OUTLAST_COMMAS = words('if else for while with do class ...')
const KEYWORDS = new Set([
  ...INFIXES,
  ...words('if for with do function new typeof void delete await yield return throw case default'),
  ...words('break continue debugger keyof readonly infer asserts'),
])

const ANY_BRACKET = /[([{<]/g
const ANY_LINK = new RegExp(`[-+*/%&|^!~=?:.>@\`]|\\b(?:${[...KEYWORDS].join('|')})\\b`, 'g')

/** Whether a text would fit even if all of it were one chain, strings and comments included. */
export function fitsByCount(text: string, { limit, bracket }: Allowance): boolean {
  if (text.length > limit * 8) return false
  const brackets = text.match(ANY_BRACKET)?.length ?? 0
  const links = text.match(ANY_LINK)?.length ?? 0
  return brackets * bracket + (brackets + links) * DEAREST_LINK <= limit
}

/** What the last token leaves room for. It decides whether `/` starts a regular expression, and `<` an element. */
type Expected = 'operand' | 'operator' | 'either'

/** The inside of a pair of brackets. */
interface Level {
  opener: string
  /** What follows the closing bracket. */
  after: Expected
  /** The cost of the statement so far, and the part of it that outlasts a comma. */
  chain: number
  lasting: number
  longestChain: number
  deepestInner: number
}

const BLANK = /(?:\s+|\/\/.*|\/\*[^]*?\*\/|^#!.*)*/y
const WORD = /[\p{ID_Start}$_#][\p{ID_Continue}$]*/uy
const LITERAL = /\.?\d\w*\.?\w*|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'/y
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\/\w*/y
const TEMPLATE_PART = /[`}][^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/y
const PUNCTUATOR = /<!--|\+\+|--|\.\.\.|<<|[-+*/%&|^!~=?:.<>@,;()[\]{}]/y
const LINE_END = /[\n\r\u2028\u2029]/

/**
 * Adds up the longest statement at each level of brackets. It refuses only for too many open brackets.
 * It gives no verdict when the sum is too high, or at the first token that only a parser could read for sure.
 */
export function scan(text: string, lang: Trial['lang'], allowance: Allowance): Verdict | undefined {
  try {
    return new Scanner(text, lang, allowance).run()
  } catch (error) {
    // A single token of many megabytes can exhaust a regular expression's stack.
    if (error instanceof RangeError) return undefined
    throw error
  }
}

class Scanner {
  private readonly outer: Level[] = []
  private level = newLevel('', 'either')
  private offset = 0
  private expected: Expected = 'operand'
  /** The last punctuator or keyword, if that was the last token. */
  private last = ''
  private blank = ''

  constructor(
    private readonly text: string,
    private readonly lang: Trial['lang'],
    private readonly allowance: Allowance,
  ) {}

  run(): Verdict | undefined {
    const { limit, bracket } = this.allowance
    for (;;) {
      this.blank = this.take(BLANK)
      if (this.offset === this.text.length) break
      if (!this.readToken()) return undefined
      if (this.outer.length * bracket > limit) return { fits: false, offset: this.offset - 1 }
    }
    return this.outer.length === 0 && depthOf(this.level) <= limit ? { fits: true } : undefined
  }

  /** Tells whether the token was beyond doubt. */
  private readToken(): boolean {
    const first = this.text[this.offset]
    if (first === '`' || (first === '}' && this.level.opener === '${')) return this.readTemplatePart(first)
    if (first === '/' || (first === '<' && this.lang !== 'ts')) {
      // A line end may have ended the statement, as after `let a`.
      if (this.expected === 'either' || (this.expected === 'operator' && this.isOnNewLine())) return false
      if (this.expected === 'operand') return first === '/' && this.readOperand(REGEXP)
    }
    return this.readWord() || this.readOperand(LITERAL) || this.readPunctuator()
  }

  private readOperand(pattern: RegExp): boolean {
    return this.take(pattern) !== '' && this.advance('', 'operator')
  }

  private readTemplatePart(first: string): boolean {
    const part = this.take(TEMPLATE_PART)
    if (!part) return false
    if (first === '}') this.close()
    this.addLink()
    if (part.endsWith('`')) return this.advance('', 'operator')
    this.open('${', 'operator')
    return this.advance('{', 'operand')
  }

  private readWord(): boolean {
    const word = this.take(WORD)
    if (!word) return false
    if (this.last === '.') return this.advance('', 'operator')
    const followsStatement =
      this.last === ';' || this.last === '}' || (this.expected === 'operator' && this.isOnNewLine())
    if (followsStatement && !INFIXES.has(word)) {
      this.level.chain = 0
      this.level.lasting = 0
    }
    if (!KEYWORDS.has(word)) return this.advance('', 'operator')
    this.addLink(OUTLAST_COMMAS.has(word))
    // Many of the others can be a variable's name or a type.
    return this.advance(word, /^(?:return|typeof|case|else)$/.test(word) ? 'operand' : 'either')
  }

  private readPunctuator(): boolean {
    const token = this.take(PUNCTUATOR)
    const isTyped = this.lang.startsWith('ts')
    switch (token) {
      case '':
      case '<!--':
        return false
      case '(':
      case '[':
      case '{':
        this.addLink()
        this.open(token, this.expectedAfterBrackets(token))
        return this.advance(token, 'operand')
      case ')':
      case ']':
      case '}':
        return this.outer.length > 0 && this.advance(token, this.close())
      case ',':
      case ';':
        // An `else` may follow a semicolon, so only the next word tells whether the statement is over.
        this.level.chain = this.level.lasting
        return this.advance(token, 'operand')
      case '++':
      case '--': {
        const isPostfix = this.expected === 'operator' && !this.isOnNewLine()
        this.addLink()
        // At the start of a line, `-->` begins a comment.
        return (
          (isPostfix || this.text[this.offset] !== '>') &&
          this.advance(token, isPostfix ? 'operator' : 'either')
        )
      }
      default: {
        this.addLink(OUTLAST_COMMAS.has(token) || (isTyped && token[0] === '<'))
        const mayEndOperand =
          (token === '!' && this.expected !== 'operand') || (token === '>' && this.last !== '=')
        return this.advance(token, isTyped && mayEndOperand ? 'either' : 'operand')
      }
    }
  }

  private expectedAfterBrackets(opener: string): Expected {
    if (opener === '{' || this.last === 'await') return 'either'
    return opener === '(' && /^(?:if|for|while|with)$/.test(this.last) ? 'operand' : 'operator'
  }

  private take(pattern: RegExp): string {
    const start = this.offset
    pattern.lastIndex = start
    if (pattern.test(this.text)) this.offset = pattern.lastIndex
    return this.text.slice(start, this.offset)
  }

  private advance(last: string, expected: Expected): true {
    this.last = last
    this.expected = expected
    return true
  }

  private isOnNewLine(): boolean {
    return LINE_END.test(this.blank)
  }

  private addLink(outlastsCommas = false): void {
    const { level } = this
    level.chain += DEAREST_LINK
    if (outlastsCommas) level.lasting = level.chain
    level.longestChain = Math.max(level.longestChain, level.chain)
  }

  private open(opener: string, after: Expected): void {
    this.outer.push(this.level)
    this.level = newLevel(opener, after)
  }

  private close(): Expected {
    const inner = this.level
    this.level = this.outer.pop()!
    this.level.deepestInner = Math.max(this.level.deepestInner, depthOf(inner) + this.allowance.bracket)
    return inner.after
  }
}

function newLevel(opener: string, after: Expected): Level {
  return { opener, after, chain: 0, lasting: 0, longestChain: 0, deepestInner: 0 }
}

function depthOf({ longestChain, deepestInner }: Level): number {
  return longestChain + deepestInner
}
