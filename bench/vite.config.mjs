// Builds the app in the working directory: with SITE as Vite does by default, with ENTRIES for a back end, and otherwise
// as plugins/modern does.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import vue from '@vitejs/plugin-vue'

const oneScript = {
  minify: false,
  cssMinify: true,
  cssCodeSplit: false,
  rolldownOptions: {
    input: ['src/main.ts', 'src/main.js'].find(existsSync),
    output: { format: 'iife', entryFileNames: 'app.js', assetFileNames: 'app[extname]' },
  },
}

const forBackEnd = () => ({
  manifest: 'manifest.json',
  rolldownOptions: { input: process.env.ENTRIES.split(' ') },
})

const ours = existsSync('vue.config.mjs') ? await import(pathToFileURL('vue.config.mjs').href) : undefined

/** Plugins that are given here take the place of the app's PostCSS config, which has Tailwind if it exists. */
const postcss = process.env.AUTOPREFIXER && {
  plugins: [
    ...(existsSync('postcss.config.mjs')
      ? [createRequire(resolve('package.json'))('@tailwindcss/postcss')()]
      : []),
    (await import('autoprefixer')).default({ remove: false }),
  ],
}

export default {
  root: process.cwd(),
  cacheDir: resolve(process.env.OUT_DIR, 'cache'),
  logLevel: 'error',
  plugins: [vue(), ours?.default.rollupPlugins],
  resolve: { alias: { '@': resolve('src') } },
  css: { postcss },
  build: {
    outDir: process.env.OUT_DIR,
    emptyOutDir: false,
    reportCompressedSize: false,
    ...(process.env.ENTRIES ? forBackEnd() : !process.env.SITE && oneScript),
  },
}
