import type { Code } from '../base'
import type { Job } from '../project'
import { loadCssPipeline } from '../compile/blocks/style'

/** Below this share of repeated text, parsing a stylesheet again saves too little. */
const WORTHWHILE_SHARE = 0.02

/** Each style of a joined stylesheet is minified already. This removes the rules that several of them have. */
export function minifyCss(code: Code, job: Job): Code {
  const isWorthwhile = job.settings.cssnano !== false && repeatedShare(code.text) >= WORTHWHILE_SHARE
  return isWorthwhile ? loadCssPipeline().withoutRepeats(code, job) : code
}

/** Estimates, without parsing, which share of the text is rules that repeat an earlier one. */
function repeatedShare(css: string): number {
  const distinct = new Set(css.split(/\}\n?/))
  let repeated = css.replace(/\}\n?/g, '').length
  for (const piece of distinct) repeated -= piece.length
  return repeated / css.length
}
