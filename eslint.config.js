import js from '@eslint/js';
import importX from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default [
  { ignores: ['**/dist', '**/.tmp', 'test/packages/**/probes'] },
  js.configs.recommended,
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ['**/*.ts'] })),
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.js'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver': { typescript: true },
    },
    rules: { 'import-x/no-cycle': ['error', { ignoreExternal: true }] },
  },
  { files: ['**/*.js'], rules: { 'no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  {
    // The helpers land in users' bundles, so they keep to ES5 inside their ES module.
    files: ['src/runtime/*.js'],
    languageOptions: { globals: { self: 'readonly' } },
    rules: {
      'no-restricted-syntax': [
        'error',
        'ArrowFunctionExpression',
        'ChainExpression',
        'ClassBody',
        'ForOfStatement',
        'SpreadElement',
        'TemplateLiteral',
        'ObjectPattern',
        'ArrayPattern',
        'AssignmentPattern',
        'RestElement',
        'Property[shorthand=true]',
        'Property[method=true]',
        'VariableDeclaration[kind!="var"]',
        'LogicalExpression[operator="??"]',
      ],
    },
  },
  { files: ['examples/vite-app/src/**'], languageOptions: { globals: globals.browser } },
];
