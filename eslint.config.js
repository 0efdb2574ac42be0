const js = require('@eslint/js')
const { defineConfig, includeIgnoreFile } = require('eslint/config')
const globals = require('globals')
const { join } = require('node:path')
const typescript = require('typescript-eslint')

module.exports = defineConfig(
  includeIgnoreFile(join(__dirname, '.gitignore')),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { 'no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  {
    // Tests and examples hold code for the page.
    files: ['test/**', 'examples/**'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      // Heavy modules are loaded on first use.
      '@typescript-eslint/no-require-imports': 'off',
      // Types for an entry whose export is a function.
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['lib/**/*.ts'],
    plugins: { project: { rules: { layers: require('./scripts/layers-rule') } } },
    rules: { 'project/layers': 'error' },
  },
)
