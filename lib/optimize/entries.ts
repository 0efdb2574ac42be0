// Decides the entry chunks: one for Browserify's entries, and one for each other script of the page.
// With `splitEntries`, each of Browserify's entries has its own.
import { basename, join } from 'node:path'
import { literal } from '../base'
import { Page } from '../html'
import type { Job } from '../project'
import type { OutputSite } from './options'
import type { Graph } from '../rolldown'
import type { Loader, Roots } from './loader'

interface EntryChunk {
  /** The file that stands for it in the page and in the manifest. */
  file: string
  name: string
  /** The id of the module that Rolldown starts from. */
  id: string
}

export async function defineEntries(
  roots: Roots,
  site: OutputSite | undefined,
  loader: Loader,
  graph: Graph,
  job: Job,
): Promise<EntryChunk[]> {
  const page = site?.html ? await Page.read(site.html, job) : undefined
  const scripts = page?.scripts(roots.entries, site?.publicDir).map(({ file }) => file) ?? []
  for (const file of scripts.filter((script) => !roots.entries.includes(script))) await loader.addScript(file)
  const groups = groupEntries(roots.entries, site?.splitEntries ? roots.entries : scripts)
  // A bundle of `--require` alone has no entry.
  if (groups.size === 0) groups.set(join(job.build.root, 'main'), [])

  const entries: EntryChunk[] = []
  for (const [file, files] of groups) {
    let name = stemOf(file)
    while (entries.some((other) => other.name === name)) name += entries.length
    entries.push({ file, name, id: graph.addFacade(file, 'entry', await entryCode(files, roots, graph)) })
  }
  return entries
}

/** What the names of an entry's files start with. */
export function stemOf(file: string): string {
  return basename(file)
    .replace(/(?:\.\w+)?(?:\?.*)?$/, '')
    .replace(/[^\w.-]+/g, '_')
}

/**
 * The files that each entry chunk runs, by the file that stands for it. Each script of the page gets a chunk.
 * Browserify's entries that the page does not name run with the first one that it does.
 */
function groupEntries(entries: string[], scripts: string[]): Map<string, string[]> {
  const first = scripts.find((file) => entries.includes(file)) ?? entries.at(0)
  const together = entries.filter((file) => file === first || !scripts.includes(file))
  const keys = first === undefined || scripts.includes(first) ? scripts : [first, ...scripts]
  return new Map(keys.map((file) => [file, file === first ? together : [file]]))
}

/** A module that runs `files`, and exports what `--standalone` or `--require` ask for. */
async function entryCode(files: string[], { exposed, standalone }: Roots, graph: Graph): Promise<string> {
  const exportsOf = async (file: string) => `require(${literal(await graph.idForRequire(file))})`
  const ids = await Promise.all(files.map((file) => graph.idOf(file)))
  const lines = ids.map((id) => `import ${literal(id)}`)
  if (standalone) lines.push(`export default ${await exportsOf(standalone.file)}`)
  else if (exposed.size > 0) {
    let cases = ''
    for (const [name, file] of exposed) cases += `case ${literal(name)}: return ${await exportsOf(file)}; `
    lines.push(`export default function (name) { switch (name) { ${cases}} return require(name) }`)
  }
  return lines.join(';\n')
}
