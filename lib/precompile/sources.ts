// Which files the command compiles, and where their output goes.
import { readdirSync, statSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { ancestors } from '../base'
import { realPath } from '../project/fs-queries'

interface InputFiles {
  /** The deepest folder that holds all inputs. The output mirrors its structure. */
  base: string
  files: string[]
}

export function isInside(folder: string, path: string): boolean {
  return ancestors(path).includes(folder)
}

const COMPONENT_OR_SCRIPT = /\.(?:vue|[cm]?[jt]s|[jt]sx)$/
/** The config file, and the output of an earlier run. */
const NOT_AN_INPUT = /^vue\.config\.|\.vue\.js$/
const DECLARATION = /\.d\.[cm]?ts$/

function isComponentOrScript(file: string): boolean {
  return COMPONENT_OR_SCRIPT.test(file) && !DECLARATION.test(file)
}

/** The components and scripts that the command's arguments name. */
export function findSources(inputs: string[], outDir: string): InputFiles {
  const folders: string[] = []
  const files = new Set<string>()

  function addFolder(folder: string): void {
    const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))
    for (const entry of entries) {
      const path = join(folder, entry.name)
      if (entry.name.startsWith('.') || entry.name === 'node_modules' || path === outDir) continue
      if (entry.isDirectory()) addFolder(path)
      else if (isComponentOrScript(path) && !NOT_AN_INPUT.test(entry.name)) files.add(path)
    }
  }

  for (const input of inputs) {
    const path = realPath(input)
    const stats = statSync(path, { throwIfNoEntry: false })
    if (!stats) throw new Error(`"${input}" does not exist.`)
    if (!stats.isDirectory() && !isComponentOrScript(path))
      throw new Error(`"${input}" is neither a component nor a script.`)
    folders.push(stats.isDirectory() ? path : dirname(path))
    if (stats.isDirectory()) addFolder(path)
    else files.add(path)
  }
  if (files.size === 0) throw new Error(`There is no component or script in ${inputs.join(', ')}.`)
  const base = ancestors(folders[0]).find((candidate) =>
    folders.every((folder) => isInside(candidate, folder)),
  )
  return { base: base ?? sep, files: [...files] }
}

/**
 * The path of the module that a source becomes: `a.ts` gives `a.js`, and `A.vue` gives `A.vue.js`.
 * Stylesheets, assets and JSON get `.js` appended too,
 * since neither Node nor a browser imports them as they are.
 */
export function modulePathOf(file: string, base: string, outDir: string): string {
  const path = join(outDir, relative(base, file))
  const isScript = isComponentOrScript(file) && !file.endsWith('.vue')
  return isScript ? path.replace(/\.\w+$/, '.js') : `${path}.js`
}
