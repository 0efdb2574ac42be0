const js = require('@eslint/js')
const { defineConfig, includeIgnoreFile } = require('eslint/config')
const globals = require('globals')
const { join } = require('node:path')
const typescript = require('typescript-eslint')

const LAYERS = ['base', 'build', 'compile', 'bundle', 'hosts']

/** Forbids a static, dynamic or type-only import, or a `require`, of whatever matches. */
const forbid = (pattern, message) => ({
  selector: `:matches(ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration, CallExpression[callee.name="require"]) > Literal[value=/${pattern.source.replaceAll('\\/', '\\u002F')}/]`,
  message,
})

const ONLY_THE_DOOR = forbid(
  /^(?:(?:node:)?fs(?:\/promises)?|tinyglobby|oxc-resolver)$|\/build\/(?:facts|write)$/,
  'Use job.disk, which records what a result depends on.',
)

const layerRules = LAYERS.map((layer, index) => {
  const above = [...LAYERS.slice(index + 1), 'plugins', 'register', 'compiler', '\\.\\.\\/index']
  const upward = forbid(
    new RegExp(`^(?:\\.\\./)+(?:${above.join('|')})(?:/|$)`),
    'Imports point down the layers.',
  )
  return {
    files: [`lib/${layer}/**/*.ts`],
    rules: { 'no-restricted-syntax': ['error', upward, ...(layer === 'compile' ? [ONLY_THE_DOOR] : [])] },
  }
})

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
  ...layerRules,
)
