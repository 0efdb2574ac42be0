// The edit for each thing that LibSass, the engine of node-sass, took and Dart Sass refuses.

interface Habit {
  /** Dart Sass's error. */
  message: RegExp
  /** What the refused statement must also match. */
  statement?: RegExp
  fix: string | ((statement: string) => string)
  /** Whether the text alone is at fault, whatever the stylesheet defines. */
  isSyntax: boolean
}

const write = (statement: string): string => `Write: ${statement.replace(/\s+/g, ' ')}`

const HABITS: Habit[] = [
  {
    message: /^Expected whitespace/,
    statement: /\b(?:and|or|not)\(/i,
    fix: (statement) => write(statement.replace(/\b(and|or|not)\(/gi, '$1 (')),
    isSyntax: true,
  },
  {
    message: /^Expected whitespace/,
    statement: /^@media.*#\{/,
    fix: 'Put a space between "and" and "(" in the value that is interpolated here.',
    isSyntax: true,
  },
  {
    message: /^Mixins may not contain (?:mixin|function)|may not be declared in control directives/,
    fix: 'Move it to the top level of the file. Pass it the variables that it used as arguments.',
    isSyntax: true,
  },
  {
    message: /^This at-rule is not allowed here/,
    statement: /^@import/,
    fix: 'Import the file at the top level, and make a mixin of what should be conditional.',
    isSyntax: true,
  },
  {
    message: /^Expected ["']\.$/,
    fix: 'The string has a line break in it. Put it on one line, or end each of its lines with a backslash.',
    isSyntax: true,
  },
  {
    message: /^compound selectors may no longer be extended/,
    fix: (statement) =>
      `${write(statement.replace(/(?<=[\w-])(?=[.#%[]|(?<!:):)/g, ', '))} Or extend a placeholder.`,
    isSyntax: true,
  },
  {
    message: /^complex selectors may not be extended/,
    fix: 'Add a placeholder such as %name to the rule that is meant, and extend that.',
    isSyntax: true,
  },
  {
    message: /^You may not @extend selectors across media queries/,
    fix: 'Make a mixin of the extended rule, and include it here.',
    isSyntax: true,
  },
  {
    message: /^The target selector was not found/,
    fix: (statement) => write(statement.replace(/;?$/, ' !optional;')),
    isSyntax: false,
  },
  {
    message: /must be surrounded by whitespace in calculations/,
    fix: 'Put a space on each side of the operator. Browsers dropped this declaration, so it may now change the page.',
    isSyntax: true,
  },
  {
    message: /^Undefined operation ".*(?:#[\da-f]{3}|rgba?\(|\b(?:white|black)\b)/i,
    fix: 'Colours have no arithmetic any more. Write the resulting colour, or use mix(), lighten() or darken().',
    isSyntax: false,
  },
  {
    message: /^expected selector/,
    statement: /\/deep\//,
    fix: (statement) => write(statement.replaceAll('/deep/', '::v-deep')),
    isSyntax: true,
  },
  {
    message: /^"&" may only used at the beginning/,
    fix: 'Put "&" first, as in "&.name". For an element, write "@at-root a#{&}".',
    isSyntax: true,
  },
  {
    message: /^Invalid flag name/,
    fix: 'Write !default or !global, or drop the flag.',
    isSyntax: true,
  },
  {
    message: /^Expected string/,
    statement: /^@(?:import|charset)\s+[^"'\s]/,
    fix: (statement) => write(statement.replace(/\s+([^;]+)/, ' "$1"')),
    isSyntax: true,
  },
  {
    message: /^expected "%"/,
    fix: 'Give each keyframe a percentage, as in "0%".',
    isSyntax: true,
  },
]

export function findHabit(message: string, statement = ''): { fix: string; isSyntax: boolean } | undefined {
  const habit = HABITS.find(
    (habit) => habit.message.test(message) && (habit.statement?.test(statement) ?? true),
  )
  return habit && { ...habit, fix: typeof habit.fix === 'string' ? habit.fix : habit.fix(statement.trim()) }
}
