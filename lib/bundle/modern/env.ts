import { join } from 'node:path'
import { shared, type Context } from '../../build'

/** The variables for `import.meta.env`, by Vite's rules: later files win, and the environment wins over all. */
export const publicVariables = shared(({ settings, build, disk }: Context): Record<string, string> => {
  const { mode, envDir = build.root, envPrefix = 'VITE_' } = settings
  const prefixes = [envPrefix].flat()
  const names = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]
  const paths = envDir ? names.map((name) => join(envDir, name)).filter((path) => disk.isFile(path)) : []
  const parsed: Record<string, string> = {}
  for (const path of paths) {
    const { text } = disk.read(path)
    Object.assign(parsed, (require('dotenv') as typeof import('dotenv')).parse(text))
    for (const [, name] of text.matchAll(/\$\{?(\w+)/g)) disk.dependOnVariable(name)
  }
  for (const prefix of prefixes) disk.dependOnVariable(`${prefix}*`)
  // It writes to the environment that it is given.
  const processEnv = { ...process.env } as Record<string, string>
  if (paths.length > 0)
    (require('dotenv-expand') as typeof import('dotenv-expand')).expand({ parsed, processEnv })
  const all = Object.entries({ ...parsed, ...process.env }) as [string, string][]
  return Object.fromEntries(all.filter(([name]) => prefixes.some((prefix) => name.startsWith(prefix))).sort())
})
