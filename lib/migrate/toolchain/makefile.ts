// Reads a Makefile's recipes. Asking make itself would run the project's code.

interface Recipe {
  /** Shell code, with the file's own variables filled in. */
  text: string
  offset: number
}

const LOGICAL_LINE = /^(?:.*\\\n)*.*/gm
const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)\s*([:?+]*)=\s*(.*)/

export function parseMakefile(text: string): { recipes: Recipe[]; includes: string[] } {
  const lines = [...text.matchAll(LOGICAL_LINE)].map((match) => ({
    text: match[0].replaceAll('\\\n', ' '),
    offset: match.index,
  }))
  const variables = new Map([['MAKE', 'make']])
  for (const line of lines) {
    const [, name, operator, value] = ASSIGNMENT.exec(line.text) ?? []
    if (name) variables.set(name, operator === '+' ? `${variables.get(name) ?? ''} ${value}` : value)
  }
  const recipes = lines
    .filter((line) => line.text.startsWith('\t'))
    .map((line) => ({
      ...line,
      text: expand(line.text, variables)
        .replace(/^[\s@+-]+/, '')
        .replaceAll('$$', '$'),
    }))
  const includes = lines.flatMap((line) => /^-?include\s+(.*)/.exec(line.text)?.[1].split(/\s+/) ?? [])
  return { recipes, includes }
}

/** Substitutes `$(NAME)` and `${NAME}`. A variable that refers to itself is left as it is. */
function expand(text: string, variables: Map<string, string>, expanding: string[] = []): string {
  return text.replace(/(?<!\$)\$[({]([\w.-]+)[)}]/g, (reference, name: string) => {
    const value = expanding.includes(name) ? undefined : variables.get(name)
    return value === undefined ? reference : expand(value, variables, [...expanding, name])
  })
}
