import { attempt, concat, mapped, type Code } from '../../base'
import { browserslistIn, shared, type Context, type Job } from '../../build'

const targetsOf = shared((context: Context) => {
  const { browserslistToTargets } = require('lightningcss') as typeof import('lightningcss')
  const browserslist = require('browserslist') as typeof import('browserslist')
  const { root } = context.build
  browserslistIn(root, context)
  const { browsers, overrideBrowserslist = browsers } = Object(context.settings.autoprefixer)
  const env = process.env.BROWSERSLIST_ENV ?? (context.settings.production ? 'production' : 'development')
  return browserslistToTargets(browserslist(overrideBrowserslist, { path: root, env }))
})

const LICENCE = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|url\([^)'"]*\)|(\/\*![^]*?\*\/)|\/\*[^]*?\*\//g

/** CSS that Lightning CSS does not understand, such as a hack for an old browser, stays as it is. */
export function minifyCss(code: Code, job: Job): Code {
  if (!code.text.trim() || job.settings.cssnano === false) return code
  const { transform } = require('lightningcss') as typeof import('lightningcss')
  // It keeps licences only at the top.
  const licences = new Set([...code.text.matchAll(LICENCE)].flatMap((match) => match[1] ?? []))
  const text = code.text.replace(LICENCE, (match, licence) =>
    licence ? match.replace(/[^\n]/g, ' ') : match,
  )
  const options = { filename: '', code: Buffer.from(text), minify: true, targets: targetsOf(job) }
  const result = attempt(() => transform({ ...options, sourceMap: job.settings.sourceMap }))
  if (!result) return code
  const css = mapped(result.code.toString(), result.map?.toString(), code)
  return concat([...licences, css])
}
