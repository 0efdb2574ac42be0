import { attempt, getOwn, type Code } from '../base'
import { importMetaEnv } from '../compile/javascript/constants'
import type { Job } from '../project'

/** Replaces `%NAME%` in a page with `import.meta.env.NAME`, as Vite does. */
export function replaceEnvVariables(page: Code, job: Job): string {
  const env = importMetaEnv(job)
  const { define = {}, envPrefix = 'VITE_' } = job.settings
  return page.text.replace(/%(\w+)%/g, (written, name: string, offset: number) => {
    const defined = getOwn(define, `import.meta.env.${name}`)
    if (defined !== undefined) return String(attempt(() => JSON.parse(String(defined))) ?? defined)
    if (Object.hasOwn(env, name)) return String(env[name])
    if ([envPrefix].flat().some((prefix) => name.startsWith(prefix)))
      job.warn(`${written} stays as written, because import.meta.env lacks it.`, job.locate(page, offset))
    return written
  })
}
