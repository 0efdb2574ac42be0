import { absolutePaths } from './absolute-paths'
import { babel6 } from './babel-6'
import { brokenOnNode } from './broken-on-node'
import { earlySassPlugins } from './early-sass-plugins'
import { elixirExtensions } from './elixir-extensions'
import { extractCss } from './extract-css'
import { hoistedPackages } from './hoisted-packages'
import { languages } from './languages'
import { nestedIncludePaths } from './nested-include-paths'
import { nestedVueify } from './nested-vueify'
import { nodeSass } from './node-sass'
import { nodeSassCommand } from './node-sass-command'
import { npmBin } from './npm-bin'
import { oldVinyl } from './old-vinyl'
import { oldVue } from './old-vue'
import { openVueRange } from './open-vue-range'
import { outdatedInstall } from './outdated-install'
import { packageName } from './package-name'
import { peerConflicts } from './peer-conflicts'
import { plugAndPlay } from './plug-and-play'
import { postcssPeer } from './postcss-peer'
import { sassOutputStyle } from './sass-output-style'
import { templateCompiler } from './template-compiler'
import type { Rule } from './types'
import { uglifyWarnings } from './uglify-warnings'
import { uglifyjsPackage } from './uglifyjs-package'
import { vue27Syntax } from './vue-2.7-syntax'
import { vueFromCdn } from './vue-from-cdn'
import { vueifyInternals } from './vueify-internals'

export type { Finding } from './types'

/**
 * Order matters: each rule sees the changes of earlier ones.
 * Rules that pick Vue's version precede `templateCompiler`, and `peerConflicts` comes last.
 */
export const RULES: Rule[] = [
  plugAndPlay,
  outdatedInstall,
  extractCss,
  absolutePaths,
  packageName,
  nestedVueify,
  vueifyInternals,
  elixirExtensions,
  brokenOnNode,
  oldVinyl,
  uglifyjsPackage,
  uglifyWarnings,
  vueFromCdn,
  oldVue,
  openVueRange,
  vue27Syntax,
  templateCompiler,
  hoistedPackages,
  postcssPeer,
  babel6,
  nodeSass,
  nodeSassCommand,
  npmBin,
  earlySassPlugins,
  languages,
  sassOutputStyle,
  nestedIncludePaths,
  peerConflicts,
]
