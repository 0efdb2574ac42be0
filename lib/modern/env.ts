import { join } from 'node:path'
import { attempt } from '../base'
import { memoizePerBuild, type BuildContext } from '../project'

/** The variables for `import.meta.env`, by Vite's rules: later files win, and the environment wins over all. */
export const publicVariables = memoizePerBuild(
  ({ settings, build, disk }: BuildContext): Record<string, string> => {
    const { mode, envDir = build.root, envPrefix = 'VITE_' } = settings
    const prefixes = [envPrefix].flat()
    const names = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]
    const written: Record<string, string> = {}
    for (const path of envDir ? names.map((name) => join(envDir, name)) : []) {
      // Recorded even if the file is missing, so that a watcher notices when it is created.
      disk.depend(path)
      if (!disk.isFile(path)) continue
      // `read` rejects invalid UTF-8. A .env file with a Latin-1 comment should still load.
      const text = attempt(() => disk.read(path).text) ?? disk.readBytes(path).toString()
      Object.assign(written, (require('dotenv') as typeof import('dotenv')).parse(text))
    }

    // dotenv-expand sees only earlier variables, so each comes after those that it names.
    const parsed: Record<string, string> = {}
    const seen = new Set<string>()
    const addInOrder = (name: string): void => {
      if (seen.has(name) || !Object.hasOwn(written, name)) return
      seen.add(name)
      for (const [, other] of written[name].matchAll(/\$\{?(\w+)/g)) {
        disk.dependOnVariable(other)
        addInOrder(other)
      }
      parsed[name] = written[name]
    }
    Object.keys(written).forEach(addInOrder)
    for (const prefix of prefixes) disk.dependOnVariable(`${prefix}*`)
    // A copy, because dotenv-expand writes to the environment that it is given.
    const processEnv = { ...process.env } as Record<string, string>
    if (seen.size > 0)
      (require('dotenv-expand') as typeof import('dotenv-expand')).expand({ parsed, processEnv })
    const all = Object.entries({ ...parsed, ...process.env }) as [string, string][]
    return Object.fromEntries(
      all.filter(([name]) => prefixes.some((prefix) => name.startsWith(prefix))).sort(),
    )
  },
)
