import type { Job } from '../../build/job'
import { literal } from '../../base/util'
import { vueFor } from '../vue'
import { assertShallowConstant } from './nesting'

/** Expressions and the code that replaces them: `import.meta.env` always, the rest under `plugins/modern`. */
function allConstants(job: Job): Record<string, string> {
  const { production, target, define } = job.settings
  const mode = production ? 'production' : 'development'
  const env = { MODE: mode, DEV: !production, PROD: production, SSR: target === 'server', BASE_URL: '/' }
  const constants: Record<string, string> = {}
  for (const [key, value] of Object.entries(env)) constants[`import.meta.env.${key}`] = literal(value)
  if (job.build.wiring.modern) {
    Object.assign(constants, vueFor(job).featureFlags, { 'process.env.NODE_ENV': literal(mode) })
    for (const [key, value] of Object.entries(define ?? {})) {
      constants[key] = typeof value === 'string' ? value : value === undefined ? 'void 0' : literal(value)
      assertShallowConstant(key, constants[key], job.file)
    }
  }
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

/** The constants that a text mentions, in which `import.meta` has been renamed. */
export function constantsFor(text: string, importMeta: string, job: Job): Record<string, string> | undefined {
  const mentioned = Object.entries(job.memo('constants', () => allConstants(job)))
    .map(([key, value]) => [key.replace('import.meta', () => importMeta), value])
    .filter(([key]) => text.includes(key))
  return mentioned.length > 0 ? Object.fromEntries(mentioned) : undefined
}
