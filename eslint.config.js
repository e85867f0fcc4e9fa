import js from '@eslint/js';
import importX from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Each list goes from the bottom up. An entry may import only from those before it.
const TOP_LEVEL = ['diagnostics', 'options', 'settings', 'plugin-names', 'import-meta-names', 'virtual-ids'];
const LAYERS = {
  src: [
    'utils',
    ...TOP_LEVEL.map((name) => `${name}.ts`),
    ...['runtime', 'analyze', 'plan', 'emit', 'resolve', 'link', 'barrels', 'runtime-files', 'hosts'],
    ...['index.ts', 'esbuild.ts'],
  ],
  'src/runtime-files': ['single-file.ts', 'scan', 'trace', 'output', 'index.ts'],
  'src/hosts/rollup': [
    ...['internals.ts', 'graph', 'resolve', 'build.ts', 'imports.ts', 'convert', 'output'],
    ...['other-plugins.ts', 'pre-post-plugins.ts', 'index.ts'],
  ],
};
// A host may import from `hosts/vite`, and from no other host.
const HOSTS = ['rollup', 'rolldown', 'dev', 'esbuild.ts'];

const zones = [
  ...Object.entries(LAYERS).flatMap(([folder, layers]) =>
    layers.slice(1).map((layer, index) => ({
      from: `${folder}/${layer}`,
      target: layers.slice(0, index + 1).map((below) => `${folder}/${below}`),
    })),
  ),
  ...HOSTS.map((host) => ({
    from: `src/hosts/${host}`,
    target: ['vite', ...HOSTS].filter((other) => other !== host).map((other) => `src/hosts/${other}`),
  })),
];

const COMMA = { selector: 'SequenceExpression', message: 'Write one statement for each effect.' };

export default [
  { ignores: ['**/dist', '**/.tmp', 'test/packages/**/probes'] },
  js.configs.recommended,
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ['**/*.ts'] })),
  {
    languageOptions: { globals: globals.node },
    rules: { 'no-nested-ternary': 'error', 'no-restricted-syntax': ['error', COMMA] },
  },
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
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
    },
  },
  { files: ['**/*.js'], rules: { 'no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  {
    // The helpers land in users' bundles, so they keep to ES5 inside their ES module.
    files: ['src/runtime/*.js'],
    languageOptions: { globals: { self: 'readonly' } },
    rules: {
      'no-restricted-syntax': [
        'error',
        COMMA,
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
  // A scenario is kept as it was reported.
  { files: ['test/scenarios/**'], rules: { 'no-nested-ternary': 'off', 'no-restricted-syntax': 'off' } },
  { files: ['examples/vite-app/src/**'], languageOptions: { globals: globals.browser } },
];
