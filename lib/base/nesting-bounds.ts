// Cheap upper bounds on how deeply a script is nested, found without parsing it.
// A bound that is far too high does no harm: nesting.ts then measures the script exactly.

/**
 * How much depth is allowed, and what each construct costs.
 * The unit is one link of a chain such as `a + b + c`.
 */
export interface DepthLimit {
  limit: number
  /** The cost of a level of brackets. */
  bracket: number
  /** The cost of each `${}` in a template literal. */
  substitution: number
}

/** A script to check, as plain data that can be sent to another process. */
export interface DepthCheck {
  text: string
  lang: 'js' | 'jsx' | 'ts' | 'tsx'
  allowance: DepthLimit
}

export interface DepthResult {
  fits: boolean
  /** The offset at which the limit is exceeded, if known. */
  offset?: number
}

/** The highest cost of any operator or keyword. */
export const MAX_LINK_COST = 4

const words = (text: string): Set<string> => new Set(text.split(' '))
/** Keywords that continue the previous statement instead of starting a new one. */
const CONTINUING_KEYWORDS = words(
  'in of instanceof as satisfies extends implements is else while catch finally class abstract',
)
/** Tokens that start a construct which a comma does not end, as in `if (a) b, c; else d`. */
const OUTLAST_COMMAS = words('if else for while with do class ...')
const KEYWORDS = new Set([
  ...CONTINUING_KEYWORDS,
  ...words('if for with do function new typeof void delete await yield return throw case default'),
  ...words('break continue debugger keyof readonly infer asserts'),
])

const ANY_BRACKET = /[([{<]/g
const ANY_LINK = new RegExp(`[-+*/%&|^!~=?:.>@\`]|\\b(?:${[...KEYWORDS].join('|')})\\b`, 'g')

/**
 * The cheapest bound: whether the text would fit even if all of it, strings and comments included,
 * were one chain.
 */
export function fitsByCount(text: string, { limit, bracket }: DepthLimit): boolean {
  // A text this long would hardly ever pass, so skip the counting.
  if (text.length > limit * 8) return false
  const brackets = text.match(ANY_BRACKET)?.length ?? 0
  const links = text.match(ANY_LINK)?.length ?? 0
  return brackets * bracket + (brackets + links) * MAX_LINK_COST <= limit
}

/** What may follow the last token. Decides whether `/` starts a regular expression, and `<` a JSX element. */
type Expected = 'operand' | 'operator' | 'either'

/** The inside of a pair of brackets. */
interface Level {
  opener: string
  /** What is expected after the closing bracket. */
  after: Expected
  /** The cost of the current statement so far. */
  chain: number
  /** The part of `chain` that remains after a comma or a semicolon. */
  chainAcrossCommas: number
  longestChain: number
  deepestInner: number
}

/** White space, comments and a shebang. */
const TRIVIA = /(?:\s+|\/\/.*|\/\*[^]*?\*\/|^#!.*)*/y
const WORD = /[\p{ID_Start}$_#][\p{ID_Continue}$]*/uy
const LITERAL = /\.?\d\w*\.?\w*|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'/y
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\/\w*/y
const TEMPLATE_PART = /[`}][^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/y
const PUNCTUATOR = /<!--|\+\+|--|\.\.\.|<<|[-+*/%&|^!~=?:.<>@,;()[\]{}]/y
const LINE_END = /[\n\r\u2028\u2029]/

/**
 * A tighter bound: tokenizes the text, and adds up the longest statement at each level of brackets.
 * The result is `fits: false` only when too many brackets are open.
 * Returns undefined when it cannot tell: the sum is too high, or a token is ambiguous without a parser.
 */
export function fitsByTokens(
  text: string,
  lang: DepthCheck['lang'],
  depthLimit: DepthLimit,
): DepthResult | undefined {
  try {
    return new Scanner(text, lang, depthLimit).run()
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
  /** The last token if it was a punctuator or a keyword, and otherwise empty. */
  private lastToken = ''
  private trivia = ''

  constructor(
    private readonly text: string,
    private readonly lang: DepthCheck['lang'],
    private readonly depthLimit: DepthLimit,
  ) {}

  run(): DepthResult | undefined {
    const { limit, bracket } = this.depthLimit
    for (;;) {
      this.trivia = this.take(TRIVIA)
      if (this.offset === this.text.length) break
      if (!this.readToken()) return undefined
      if (this.outer.length * bracket > limit) return { fits: false, offset: this.offset - 1 }
    }
    return this.outer.length === 0 && depthOf(this.level) <= limit ? { fits: true } : undefined
  }

  /**
   * Consumes one token. Like the other `read` methods, returns false when it is ambiguous or not recognised.
   */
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
    if (this.take(pattern) === '') return false
    return this.advance('', 'operator')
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
    if (this.lastToken === '.') return this.advance('', 'operator')
    const followsStatement =
      this.lastToken === ';' || this.lastToken === '}' || (this.expected === 'operator' && this.isOnNewLine())
    if (followsStatement && !CONTINUING_KEYWORDS.has(word)) {
      this.level.chain = 0
      this.level.chainAcrossCommas = 0
    }
    if (!KEYWORDS.has(word)) return this.advance('', 'operator')
    this.addLink(OUTLAST_COMMAS.has(word))
    // Only these four are surely followed by an operand.
    // Many other keywords can also name a variable or a type.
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
        if (this.outer.length === 0) return false
        return this.advance(token, this.close())
      case ',':
      case ';':
        // An `else` may follow a semicolon, so only the next word tells whether the statement is over.
        this.level.chain = this.level.chainAcrossCommas
        return this.advance(token, 'operand')
      case '++':
      case '--': {
        const isPostfix = this.expected === 'operator' && !this.isOnNewLine()
        this.addLink()
        // At the start of a line, `-->` begins a comment.
        if (!isPostfix && this.text[this.offset] === '>') return false
        return this.advance(token, isPostfix ? 'operator' : 'either')
      }
      default: {
        this.addLink(OUTLAST_COMMAS.has(token) || (isTyped && token[0] === '<'))
        // In TypeScript, `a!` and `A<B>` end an operand.
        const mayEndOperand =
          (token === '!' && this.expected !== 'operand') || (token === '>' && this.lastToken !== '=')
        return this.advance(token, isTyped && mayEndOperand ? 'either' : 'operand')
      }
    }
  }

  private expectedAfterBrackets(opener: string): Expected {
    if (opener === '{' || this.lastToken === 'await') return 'either'
    return opener === '(' && /^(?:if|for|while|with)$/.test(this.lastToken) ? 'operand' : 'operator'
  }

  /** Consumes and returns what a sticky pattern matches at the current offset, or an empty string. */
  private take(pattern: RegExp): string {
    const start = this.offset
    pattern.lastIndex = start
    if (pattern.test(this.text)) this.offset = pattern.lastIndex
    return this.text.slice(start, this.offset)
  }

  /** Sets the state after a token. Returns true, for a `read` method to return. */
  private advance(lastToken: string, expected: Expected): true {
    this.lastToken = lastToken
    this.expected = expected
    return true
  }

  private isOnNewLine(): boolean {
    return LINE_END.test(this.trivia)
  }

  private addLink(outlastsCommas = false): void {
    const { level } = this
    level.chain += MAX_LINK_COST
    if (outlastsCommas) level.chainAcrossCommas = level.chain
    level.longestChain = Math.max(level.longestChain, level.chain)
  }

  private open(opener: string, after: Expected): void {
    this.outer.push(this.level)
    this.level = newLevel(opener, after)
  }

  /** Leaves a level of brackets, and returns what is expected after it. */
  private close(): Expected {
    const inner = this.level
    this.level = this.outer.pop()!
    this.level.deepestInner = Math.max(this.level.deepestInner, depthOf(inner) + this.depthLimit.bracket)
    return inner.after
  }
}

function newLevel(opener: string, after: Expected): Level {
  return { opener, after, chain: 0, chainAcrossCommas: 0, longestChain: 0, deepestInner: 0 }
}

function depthOf({ longestChain, deepestInner }: Level): number {
  return longestChain + deepestInner
}
