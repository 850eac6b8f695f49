import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of lib/, each with those that it may import. A folder names only earlier ones, so there is no cycle. */
const LAYERS = {
  core: [],
  simd: [],
  sources: ['core'],
  text: ['core', 'simd', 'sources'],
  lines: ['core', 'simd', 'sources', 'text'],
  output: ['core', 'sources', 'text', 'lines'],
  binary: ['core', 'sources', 'lines', 'output'],
  zip: ['core', 'sources'],
  search: ['core', 'simd', 'sources', 'text'],
  json: ['core', 'simd', 'sources', 'text', 'lines', 'output'],
  streams: ['core', 'sources', 'text', 'lines', 'binary', 'zip', 'search', 'json'],
  readline: ['core', 'sources', 'lines'],
  cli: [],
};

const layerRules = Object.entries(LAYERS).map(([folder, allowed]) => {
  const reach = folder === 'cli' ? ['index\\.js$'] : allowed.map((name) => `${name}/`);
  const patterns = [
    {
      regex: reach.length > 0 ? `^\\.\\./(?!${reach.join('|')})` : '^\\.\\./',
      message: `lib/${folder} may not import this: see docs/architecture.md.`,
    },
  ];
  if (folder !== 'streams') {
    patterns.push({ regex: '^(readable-stream|pumpify)', message: 'Only lib/streams may import this.' });
  }
  return { files: [`lib/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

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
    rules: {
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
  layerRules,
);
