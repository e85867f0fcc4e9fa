// about: The plugin works under the name `commonjs`, which some tools look for.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': 'module.exports = 1;',
  });
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [{ ...commonjs(), name: 'commonjs' }] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), '1\n');
}
