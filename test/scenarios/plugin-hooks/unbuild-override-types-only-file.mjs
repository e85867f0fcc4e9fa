// about: With an override that puts the plugin in the place of @rollup/plugin-commonjs, unbuild writes the declarations of a project that has a file with only types.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';

export default async function ({ locate, pluginFolder, tree, run }) {
  const root = tree({
    'build.mjs': "import { build } from 'unbuild';\nawait build(import.meta.dirname, false);",
    'package.json':
      '{ "name": "shapes", "type": "module", "exports": "./dist/index.mjs", "types": "./dist/index.d.mts" }',
    'src/index.ts': [
      "import type { Square } from './types';",
      'export const area = (square: Square): number => square.side ** 2;',
    ].join('\n'),
    'src/types.ts': 'export interface Square { side: number }',
  });
  // The layout that an override gives: a copy of unbuild whose @rollup/plugin-commonjs is the plugin.
  const home = `${root}/node_modules/unbuild`;
  for (const part of ['package.json', 'dist'])
    cpSync(`${locate('unbuild')}/${part}`, `${home}/${part}`, { recursive: true });
  mkdirSync(`${home}/node_modules/@rollup`, { recursive: true });
  const { dependencies } = JSON.parse(readFileSync(`${home}/package.json`, 'utf8'));
  for (const name of [...Object.keys(dependencies), 'typescript']) {
    const installed = [`${locate('unbuild')}/node_modules/${name}`, locate(name)].find(existsSync);
    symlinkSync(
      name === '@rollup/plugin-commonjs' ? pluginFolder : installed,
      `${home}/node_modules/${name}`,
    );
  }
  run(`${root}/build.mjs`);
  assert.match(readFileSync(`${root}/dist/index.d.mts`, 'utf8'), /interface Square/);
}
