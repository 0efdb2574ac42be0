import { readFileSync, statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { Job } from '../job'
import { packageOf } from '../resolve/packages'
import { hash, isInNodeModules, relativePath } from '../../base/util'

/** Everything that a job looked at and did. Paths are relative to the project, so that it can move. */
export interface Inputs {
  files: { path: string; absolute?: string; hash: string; watched: boolean }[]
  absent: string[]
  folders: { path: string; glob: string; hash: string }[]
  /** The variables that config files and plugins mention, with hashes of their values. */
  environment: Record<string, string>
  assets: [destination: string, source: string][]
  warnings: [key: string, message: string][]
}

const ROOT_MARK = '\0'

/** Gives nothing if a file changed while the build ran, as the result may then be from either version. */
export function inputsOf(job: Job): Inputs | undefined {
  const { root, startedAt } = job.build
  const relative = (path: string): string => job.memo(`relative:${path}`, () => relativePath(root, path))
  const paths = withLoadedModules(new Set([...job.dependencies, ...job.unwatched]), job)
  const files: Inputs['files'] = []
  const environment: Inputs['environment'] = {}
  for (const path of paths) {
    const file = describe(path, job)
    if (file.changedAt > startedAt && file.changedAt <= Date.now()) return undefined
    // A linked package, or a folder shared by several projects, stays where it is when the project moves.
    const absolute = relative(path).startsWith('../') ? path : undefined
    files.push({ path: relative(path), absolute, hash: file.hash, watched: job.dependencies.has(path) })
    for (const name of file.variables) environment[name] = hashOfVariable(name)
  }
  return {
    files,
    environment,
    absent: [...job.absent].map(relative),
    folders: job.folders.map(([path, glob]) => ({
      path: relative(path),
      glob,
      hash: hashOfListing(path, glob, job),
    })),
    assets: [...job.assets].map(([destination, source]) => [relative(destination), relative(source)]),
    warnings: [...job.warnings].map(([key, text]) => [
      key.replaceAll(root, ROOT_MARK),
      text.replaceAll(root, ROOT_MARK),
    ]),
  }
}

/** If all inputs are as they were, leaves the job as compiling would have. */
export function restoreInputs(inputs: Inputs, job: Job): boolean {
  const { root } = job.build
  const absolute = (path: string): string => job.memo(`absolute:${path}`, () => resolve(root, path))
  const exists = (path: string): boolean => job.memo(`exists:${path}`, () => job.isFile(absolute(path)))
  const files = inputs.files.map((file) => ({
    ...file,
    path: exists(file.path) ? absolute(file.path) : (file.absolute ?? absolute(file.path)),
  }))
  const isCurrent =
    files.every((file) => describe(file.path, job).hash === file.hash) &&
    !inputs.absent.some(exists) &&
    inputs.folders.every(
      (folder) => hashOfListing(absolute(folder.path), folder.glob, job) === folder.hash,
    ) &&
    Object.entries(inputs.environment).every(([name, value]) => hashOfVariable(name) === value)
  if (!isCurrent) return false
  for (const file of files) if (file.watched) job.depend(file.path)
  for (const [destination, source] of inputs.assets) job.assets.set(absolute(destination), absolute(source))
  for (const warning of inputs.warnings) {
    const [key, message] = warning.map((text) => text.replaceAll(ROOT_MARK, () => root))
    job.warnings.set(key, message)
  }
  return true
}

/** Adds what plugins and config files have required: a project's own modules, and the versions of packages. */
function withLoadedModules(paths: Set<string>, job: Job): Set<string> {
  for (const path of paths) {
    if (!/\.[cm]?js$/.test(path)) continue
    const owner = isInNodeModules(path) ? packageOf(dirname(path), job) : undefined
    if (owner) paths.add(resolve(owner.folder, 'package.json'))
    else for (const child of require.cache[path]?.children ?? []) paths.add(child.filename)
  }
  return paths
}

function describe(path: string, job: Job): { hash: string; changedAt: number; variables: string[] } {
  return job.memo(`input:${path}`, () => {
    if (!job.isFile(path)) return { hash: '', changedAt: 0, variables: [] }
    const bytes = readFileSync(path)
    const isCode = /\.[cm]?[jt]s$/.test(path) && !isInNodeModules(path)
    const mentions = isCode
      ? bytes.toString().matchAll(/\benv(?:\.|\[['"`])(\w+)|\{([^{}]*)\}\s*=\s*process\.env/g)
      : []
    const variables = [...mentions].flatMap(([, name, pattern]) => name ?? pattern.match(/\w+/g) ?? [])
    return { hash: hash(bytes, 24), changedAt: Math.floor(statSync(path).mtimeMs), variables }
  })
}

function hashOfVariable(name: string): string {
  return hash(JSON.stringify(process.env[name] ?? null))
}

function hashOfListing(folder: string, glob: string, job: Job): string {
  return hash(
    job
      .filesIn(folder, glob)
      .map((path) => relativePath(folder, path))
      .join('\n'),
    24,
  )
}
