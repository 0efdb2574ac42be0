import type { Rule } from 'postcss'
import { browserslistFor, type Job } from '../../project'
import { browsersIn } from './prefix'
import type { Sheet } from './sheet'

/** Nested rules are shipped as written, and a browser that lacks them drops each one without a word. */
export function warnOfNesting(sheet: Sheet, job: Job): void {
  let nested: Rule['first']
  sheet.root.walkRules((rule) => {
    nested = rule.nodes.find((node) => node.type === 'rule' || (node.type === 'atrule' && node.nodes))
    return nested ? false : undefined
  })
  if (!nested) return
  const { folder, config } = browserslistFor(job)
  const { browsers, overrideBrowserslist = browsers } = Object(job.settings.autoprefixer)
  if (!config && !overrideBrowserslist) return
  const browserslist = require('browserslist') as typeof import('browserslist')
  const supporting = browserslist('supports css-nesting')
  // Opera Mini is in most lists by its share alone, and supports next to nothing.
  const lacking = browsersIn(folder, job).find((name) => name !== 'op_mini all' && !supporting.includes(name))
  if (!lacking) return
  const advice = 'Add postcss-nesting or postcss-preset-env to your PostCSS plugins.'
  job.warn(`Your browserslist has ${lacking}, which ignores nested CSS. ${advice}`, sheet.locate(nested))
}
