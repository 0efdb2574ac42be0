import { readdirSync, statSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { ancestors } from '../base'
import { realPath } from '../project/fs-queries'

export interface Sources {
  /** The folder whose structure the output repeats. */
  base: string
  files: string[]
}

export function isInside(folder: string, path: string): boolean {
  return ancestors(path).includes(folder)
}

const COMPILED = /\.(?:vue|[cm]?[jt]s|[jt]sx)$/
const DECLARATION = /\.d\.[cm]?ts$/

export function isCompiled(file: string): boolean {
  return COMPILED.test(file) && !DECLARATION.test(file)
}

/** The components and scripts that the command's arguments name. */
export function findSources(inputs: string[], outDir: string): Sources {
  const folders: string[] = []
  const files = new Set<string>()

  function addFolder(folder: string): void {
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
      a.name < b.name ? -1 : 1,
    )) {
      const path = join(folder, entry.name)
      if (entry.name.startsWith('.') || entry.name === 'node_modules' || path === outDir) continue
      if (entry.isDirectory()) addFolder(path)
      else if (isCompiled(path) && !/^vue\.config\.|\.vue\.js$/.test(entry.name)) files.add(path)
    }
  }

  for (const input of inputs) {
    const path = realPath(input)
    const stats = statSync(path, { throwIfNoEntry: false })
    if (!stats) throw new Error(`"${input}" does not exist.`)
    if (!stats.isDirectory() && !isCompiled(path))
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

/** Where a source goes. Scripts get the extension that the output format has. */
export function destinationOf(file: string, base: string, outDir: string): string {
  const path = join(outDir, relative(base, file))
  return file.endsWith('.vue') ? `${path}.js` : isCompiled(file) ? path.replace(/\.\w+$/, '.js') : path
}
