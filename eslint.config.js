import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import imports from './scripts/import-rules.js';

/** The folders of lib/, each with those that it may import. A folder names only earlier ones, so there is no cycle. */
const LAYERS = {
  core: [],
  simd: [],
  sources: ['core'],
  items: ['core', 'sources'],
  text: ['core', 'simd', 'sources'],
  lines: ['core', 'simd', 'sources', 'items', 'text'],
  zip: ['core', 'sources', 'text'],
  logs: ['core', 'sources', 'zip'],
  files: ['core', 'sources', 'items', 'text', 'lines', 'zip', 'logs'],
  output: ['core', 'sources', 'text', 'lines'],
  binary: ['core', 'sources', 'lines', 'output'],
  search: ['core', 'simd', 'sources', 'items', 'text'],
  json: ['core', 'simd', 'sources', 'items', 'text', 'lines', 'output'],
  csv: ['core', 'simd', 'sources', 'items', 'text', 'lines', 'files', 'output', 'json'],
  events: ['core', 'simd', 'sources', 'text', 'lines'],
  server: ['core', 'sources', 'lines'],
  streams: ['core', 'sources', 'items', 'text', 'lines', 'binary', 'zip', 'search', 'json', 'csv', 'events'],
  'compat/readline': ['core', 'sources', 'lines'],
  'compat/split2': ['core', 'sources', 'text', 'lines', 'streams'],
  cli: ['core', 'text', 'lines', 'files', 'search', 'json', 'csv', 'index.ts'],
  'entry.ts': ['core', 'index.ts'],
};

const ASSIGNMENT_AS_VALUE = ':not(ExpressionStatement, ForStatement) > AssignmentExpression';

/** One effect to a statement. */
const PLAIN_STATEMENTS = {
  curly: ['error', 'multi-line'],
  'no-nested-ternary': 'error',
  'no-void': 'error',
  'no-restricted-syntax': [
    'error',
    { selector: 'SequenceExpression', message: 'Give each effect a statement of its own.' },
    { selector: ASSIGNMENT_AS_VALUE, message: 'Assign in a statement of its own, and then use the value.' },
    { selector: 'EmptyStatement', message: 'Put the work of a loop in its body.' },
  ],
};

export default defineConfig(
  { ignores: ['build', 'dist', 'coverage', 'types', 'benchmarks/data', 'lib/simd/embedded.ts'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  {
    files: ['lib/**/*.ts'],
    ignores: ['lib/simd/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { imports },
    rules: {
      ...PLAIN_STATEMENTS,
      'imports/layers': ['error', LAYERS],
      'imports/no-circles': 'error',
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unnecessary-type-assertion': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ['**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['lib/**'],
    ignores: ['lib/streams/**'],
    rules: { 'no-restricted-imports': ['error', 'readable-stream', 'pumpify'] },
  },
);
