// about: A rebuild succeeds while the program from the last build runs a copied binary that has not changed (Linux).
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true}',
    'main.js': "require('child_process').spawn(require('tool'), ['30']);",
    'node_modules/tool/package.json': '{"name":"tool","version":"1.0.0"}',
    'node_modules/tool/index.js': "module.exports = require('path').join(__dirname, 'sleep');",
  });
  copyFileSync('/bin/sleep', 'node_modules/tool/sleep');
  const build = async () =>
    (await rollup({ input: 'main.js', plugins: [commonjs({ platform: 'node', resolve: true })] })).write({
      dir: 'dist',
      format: 'cjs',
    });
  await build();
  const child = spawn(
    'dist/' + readdirSync('dist', { recursive: true }).find((name) => name.endsWith('/sleep')),
    ['30'],
  );
  await once(child, 'spawn');
  await assert.doesNotReject(build().finally(() => child.kill()));
}
