const { createRequire } = require('node:module')
const { join } = require('node:path')

// The linters are in test/package.json, so that an install from a git URL does not fetch them.
const requireFromTests = createRequire(join(__dirname, 'test/package.json'))
const js = requireFromTests('@eslint/js')
const { defineConfig, includeIgnoreFile } = requireFromTests('eslint/config')
const globals = requireFromTests('globals')
const typescript = requireFromTests('typescript-eslint')

const projectRules = {
  layers: require('./scripts/lint/layers'),
  'no-cycles': require('./scripts/lint/no-cycles'),
  'unique-type-names': require('./scripts/lint/unique-type-names'),
}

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
      // One thing to a statement.
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-void': ['error', { allowAsStatement: true }],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'VariableDeclarator[id.type="ArrayPattern"] > ArrayExpression.init',
          message: 'Write one declaration for each variable.',
        },
        {
          selector:
            ':not(ExpressionStatement, ForStatement, ArrowFunctionExpression) > AssignmentExpression[operator!="??="]',
          message: 'Give the assignment a statement of its own.',
        },
        {
          // `new Object(x)` is allowed, for code that really boxes a primitive.
          selector: 'CallExpression[callee.name="Object"]',
          message: 'Object(x) is a cast to any. Use a type, or a guard such as isObject.',
        },
        {
          selector: ':matches(TSAsExpression, TSTypeAssertion) > TSNeverKeyword.typeAnnotation',
          message: 'A cast to never turns the type check off. Use a type or a guard.',
        },
      ],
    },
  },
  {
    files: ['lib/**/*.ts'],
    plugins: { project: { rules: projectRules } },
    rules: { 'project/layers': 'error', 'project/no-cycles': 'error', 'project/unique-type-names': 'error' },
  },
)
