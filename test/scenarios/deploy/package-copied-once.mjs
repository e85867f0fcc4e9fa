// about: A bundled package whose files are needed at run time is copied once, also when another package may load it by name.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{"dependencies":{"compiler":"1","linter":"1"}}',
    'main.js': "console.log(require('compiler').lib(), require('linter')(process.argv[2]), 'compiler');",
    'node_modules/compiler/package.json': '{"name":"compiler","version":"1.0.0"}',
    'node_modules/compiler/index.js':
      "exports.lib = () => require('fs').readFileSync(__dirname + '/big.txt', 'utf8').length;",
    'node_modules/compiler/big.txt': 'x'.repeat(100000),
    'node_modules/linter/package.json': '{"name":"linter","version":"1.0.0"}',
    'node_modules/linter/index.js': "module.exports = (name) => (name ? require(name) : 'no plugin');",
  });
  const bundle = await rollup({
    input: `${root}/main.js`,
    onwarn() {},
    plugins: [commonjs({ platform: 'node', resolve: true })],
  });
  await bundle.write({ dir: `${root}/out`, format: 'cjs' });
  assert.equal(run(`${root}/out/main.js`), '100000 no plugin compiler\n');
  const copies = readdirSync(`${root}/out`, { recursive: true }).filter((f) => f.endsWith('big.txt'));
  assert.equal(copies.length, 1, copies.join(', '));
}
