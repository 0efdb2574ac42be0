import { getOrCreate, literal } from '../../base'
import type { Job } from '../../build'
import { vueFor } from '../vue'

/** Expressions and the code that replaces them: `import.meta.env` always, and the caller's own. */
function allConstants(job: Job): Record<string, string> {
  const { production, target } = job.settings
  const mode = production ? 'production' : 'development'
  const env = { MODE: mode, DEV: !production, PROD: production, SSR: target === 'server', BASE_URL: '/' }
  const constants: Record<string, string> = {}
  for (const [key, value] of Object.entries(env)) constants[`import.meta.env.${key}`] = literal(value)
  Object.assign(constants, job.output.constants?.(job))
  const envFields = Object.entries(constants).flatMap(([key, value]) => {
    const name = /^import\.meta\.env\.(.+)/.exec(key)?.[1]
    return name ? [`${literal(name)}: ${value}`] : []
  })
  const envObject = (constants['import.meta.env'] ??= `({ ${envFields.join(', ')} })`)
  constants['import.meta.url'] ??=
    target === 'server'
      ? 'require("url").pathToFileURL(__filename).href'
      : '(typeof document === "undefined" ? void 0 : document.baseURI)'
  constants['import.meta.hot'] ??= 'void 0'
  constants['import.meta'] = `({ env: ${envObject}, url: ${constants['import.meta.url']} })`
  return constants
}

/** The compiler is made anew for each build, and has the only constants that differ within one. */
const tables = new WeakMap<object, [string, string][]>()

/** The constants that a text mentions, in which `import.meta` has been renamed. */
export function constantsFor(text: string, importMeta: string, job: Job): Record<string, string> | undefined {
  const mentioned = getOrCreate(tables, vueFor(job), () => Object.entries(allConstants(job)))
    .map(([key, value]) => [key.replace('import.meta', () => importMeta), value])
    .filter(([key]) => text.includes(key))
  return mentioned.length > 0 ? Object.fromEntries(mentioned) : undefined
}
