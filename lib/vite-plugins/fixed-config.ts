// The fields of Vite's config that say what we do, and that no plugin can change.
import { join, relative } from 'node:path'
import { withForwardSlashes } from '../base'
import { syntaxOf } from '../compile/vue'
import { rulesFor } from '../modern'
import type { Build, Job } from '../project'
import type { BundlerInfo } from './types'

export type FixedConfig = ReturnType<typeof fixedConfig>

export function fixedConfig(info: BundlerInfo, job: Job) {
  const { build, settings } = job
  const { site, optimize, preserveSymlinks } = info
  const { extensions, conditionNames: conditions, mainFields } = rulesFor('import', {}, job)
  const syntax = settings.syntax ?? syntaxOf(job)
  // Plugins pass the target to esbuild or Oxc, which stop at ES2015.
  const target = syntax === 'es5' ? 'es2015' : syntax
  const minify = optimize?.minify ?? false
  return {
    ...locationsOf(build, info),
    mode: settings.mode,
    resolve: { extensions, conditions, mainFields, preserveSymlinks },
    css: { transformer: 'postcss' },
    build: {
      outDir: outDirOf(build, info),
      assetsDir: '',
      target,
      cssTarget: target,
      minify: minify && 'oxc',
      cssMinify: minify,
      cssCodeSplit: site?.cssCodeSplit ?? true,
      sourcemap: settings.sourceMap,
      ssr: settings.target === 'server',
      lib: false,
      write: true,
      manifest: site?.outDir ? 'manifest.json' : false,
      ssrManifest: false,
    },
  }
}

export function locationsOf({ root }: Build, { site }: BundlerInfo) {
  return {
    root: withForwardSlashes(root),
    base: site?.publicPath === '' ? './' : (site?.publicPath ?? '/'),
    publicDir: withForwardSlashes((site ? site.publicDir : join(root, 'public')) || ''),
  }
}

/** Relative, because plugins join it to the root. */
export function outDirOf({ root }: Build, { site }: BundlerInfo): string {
  return site?.outDir ? withForwardSlashes(relative(root, site.outDir)) || '.' : 'dist'
}
