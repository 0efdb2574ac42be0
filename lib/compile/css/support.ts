import type { Rule } from 'postcss'
import { browserslistFor, type Job } from '../../project'
import { autoprefixerOptionsOf, browsersIn } from './prefix'
import type { Sheet } from './sheet'

/**
 * Warns if the CSS has nested rules, which we do not lower,
 * and a browser in the user's browserslist ignores them.
 */
export function warnOfNesting(sheet: Sheet, job: Job): void {
  let nested: Rule['first']
  sheet.root.walkRules((rule) => {
    nested = rule.nodes.find((node) => node.type === 'rule' || (node.type === 'atrule' && node.nodes))
    return nested ? false : undefined
  })
  if (!nested) return
  const { folder, config } = browserslistFor(job)
  if (!config && !autoprefixerOptionsOf(job).overrideBrowserslist) return
  const browserslist = require('browserslist') as typeof import('browserslist')
  const supporting = browserslist('supports css-nesting')
  // Opera Mini is in most lists because of its market share, and supports almost nothing.
  const oldBrowser = browsersIn(folder, job).find(
    (name) => name !== 'op_mini all' && !supporting.includes(name),
  )
  if (!oldBrowser) return
  const advice = 'Add postcss-nesting or postcss-preset-env to your PostCSS plugins.'
  job.warn(`Your browserslist has ${oldBrowser}, which ignores nested CSS. ${advice}`, sheet.locate(nested))
}
