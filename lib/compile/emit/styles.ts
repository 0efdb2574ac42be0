import { literal } from '../../base'
import { fileIdentityOf, type Job } from '../../project'
import { joinStyles, type Style } from '../blocks/style'
import { styleOrderOf } from '../vue'
import { requireRuntime } from './runtime'

/**
 * The first argument of the runtime's `insert`: one string, or a list in which a shared sheet is `[id, css]`.
 */
export function cssArgument(styles: Style[]): string {
  if (!styles.some((style) => style.sharedId)) return literal(joinStyles(styles))
  const prelude = [...new Set(styles.flatMap((style) => style.prelude))]
  return literal([...prelude, ...styles.map(({ sharedId, text }) => (sharedId ? [sharedId, text] : text))])
}

/** Declares the variable named by `hot`. At run time it is falsy unless a plugin provides `module.hot`. */
export function declareHot(hot: string, job: Job): string {
  const { path } = fileIdentityOf(job.file, job)
  const insert = job.settings.extractCSS ? [] : [`${requireRuntime('insert-css', job)}.insert`]
  const parameters = ['module', literal(path), styleOrderOf(job) === 'children-first', ...insert]
  return `var ${hot} = module.hot && ${requireRuntime('hot', job)}.begin(${parameters.join(', ')});`
}

/**
 * The statement that inserts styles into the page, if any.
 * Under HMR it runs without styles too, to remove old ones.
 */
export function insertStyles(styles: Style[], id: string, hot: string, job: Job): string[] {
  const { extractCSS, target, hot: isHot } = job.settings
  if (extractCSS || target === 'server') return []
  const call = `insert(${cssArgument(styles)}, ${literal(id)});`
  if (styles.length === 0) return isHot ? [`if (${hot}) ${hot}.${call}`] : []
  const inserter = requireRuntime('insert-css', job)
  return [isHot ? `(${hot} || ${inserter}).${call}` : `${inserter}.${call}`]
}
