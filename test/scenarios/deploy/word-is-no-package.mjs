// about: A word in the program that happens to be the name of a devDependency does not get that package into the output.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true,"dependencies":{"web":"1"},"devDependencies":{"typescript":"5"}}',
    'main.js':
      "const web = require('web'); console.log(typeof web.engine, ['javascript', 'typescript'].includes(process.argv[2]));",
    'node_modules/web/package.json': '{"name":"web","version":"1.0.0"}',
    'node_modules/web/index.js': 'exports.engine = function (name) { return require(name); };',
    'node_modules/typescript/package.json': '{"name":"typescript","version":"5.0.0"}',
    'node_modules/typescript/index.js': "module.exports = 'a large tool';",
  });
  const bundle = await rollup({
    input: 'main.js',
    plugins: [commonjs({ platform: 'node', resolve: true })],
    onLog() {},
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  assert.deepEqual(
    readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('index.js')),
    [],
  );
}
