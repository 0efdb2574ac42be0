// Copy this file to vue.config.js, beside your package.json, and keep what you need.
// Every option is described in docs/options.md.

/** @type {import('vueify-next').Options} */
module.exports = {
  // Folders to search for Sass imports. Less and Stylus have `paths`.
  sass: { includePaths: ['src/styles'] },

  // For `src`, style imports and prop types. With plugins/modern, for modules too.
  alias: { '@': './src' },

  // For Vue's template compiler.
  compilerOptions: { comments: false },

  // A language of your own. <style lang="vars">gap: 2px</style> sets --gap for the page.
  customCompilers: {
    vars(content, callback) {
      const lines = content.split('\n').filter((line) => line.trim())
      callback(null, `:root { ${lines.map((line) => `--${line.trim()};`).join(' ')} }`)
    },
  },

  // A block of your own. <i18n>{ "hi": "Hello" }</i18n> becomes the component's `i18n` option.
  customBlocks: {
    i18n: (content) =>
      `export default (component) => { component.i18n = ${JSON.stringify(JSON.parse(content))} }`,
  },
}
