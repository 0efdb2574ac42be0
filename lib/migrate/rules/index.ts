import { babel6 } from './babel-6'
import { brokenOnNode } from './broken-on-node'
import { extractCss } from './extract-css'
import { gulpSass1 } from './gulp-sass-1'
import { hoistedPackages } from './hoisted-packages'
import { languages } from './languages'
import { nestedVueify } from './nested-vueify'
import { nodeSass } from './node-sass'
import { nodeSassCommand } from './node-sass-command'
import { oldVue } from './old-vue'
import { openVueRange } from './open-vue-range'
import { outdatedInstall } from './outdated-install'
import { packageName } from './package-name'
import { plugAndPlay } from './plug-and-play'
import { sassOutputStyle } from './sass-output-style'
import { sassStrings } from './sass-strings'
import { templateCompiler } from './template-compiler'
import type { Rule } from './types'
import { uglifyWarnings } from './uglify-warnings'
import { vue27Syntax } from './vue-2.7-syntax'
import { vueFromCdn } from './vue-from-cdn'
import { vueifyInternals } from './vueify-internals'

export type { Finding } from './types'

/**
 * Order matters: each rule sees the changes of earlier ones.
 * Rules that pick Vue's version precede `templateCompiler`.
 */
export const RULES: Rule[] = [
  plugAndPlay,
  outdatedInstall,
  extractCss,
  packageName,
  nestedVueify,
  vueifyInternals,
  brokenOnNode,
  uglifyWarnings,
  vueFromCdn,
  oldVue,
  openVueRange,
  vue27Syntax,
  templateCompiler,
  hoistedPackages,
  babel6,
  nodeSass,
  nodeSassCommand,
  gulpSass1,
  languages,
  sassOutputStyle,
  sassStrings,
]
