// about: Under `resolve` and platform 'node', a required package whose package.json is not JSON gets a message that names that file.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "console.log(require('pkg'));",
    'node_modules/pkg/package.json': '{ "name": "pkg", "main": "lib.js", }',
    'node_modules/pkg/lib.js': 'module.exports = 1;',
  });
  const said = [];
  await rollup({
    input: `${root}/main.js`,
    plugins: [commonjs({ resolve: true, platform: 'node' })],
    onLog: (_level, log) => said.push(log.message),
  }).catch((error) => said.push(error.message));
  assert.ok(
    said.some((message) => /pkg[\\/]package\.json/.test(message)),
    `it only says: ${said}`,
  );
}
