// about: With `resolve: true`, a package that says `sideEffects: true` is kept under `treeshake: 'smallest'`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import 'polyfill'; console.log('main');",
    'node_modules/polyfill/package.json': '{"name":"polyfill","type":"module","sideEffects":true}',
    'node_modules/polyfill/index.js': "console.log('polyfill');",
  });
  const plugins = [commonjs({ resolve: true })];
  const bundle = await rollup({ input: `${root}/main.js`, treeshake: 'smallest', plugins });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'polyfill\nmain\n');
}
