// Builds the app in the working directory as the benchmark builds ours: one script, not minified, and one stylesheet.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import vue from '@vitejs/plugin-vue'

export default {
  root: process.cwd(),
  cacheDir: resolve(process.env.OUT_DIR, 'cache'),
  logLevel: 'error',
  plugins: [vue()],
  resolve: { alias: { '@': resolve('src') } },
  build: {
    outDir: process.env.OUT_DIR,
    emptyOutDir: false,
    minify: false,
    cssMinify: true,
    cssCodeSplit: false,
    reportCompressedSize: false,
    rolldownOptions: {
      input: ['src/main.ts', 'src/main.js'].find(existsSync),
      output: { format: 'iife', entryFileNames: 'app.js', assetFileNames: 'app[extname]' },
    },
  },
}
