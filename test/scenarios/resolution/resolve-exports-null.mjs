// about: With `resolve: true`, a package with `"exports": null` is found by its `main`, as on Node.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import dep from 'dep'; console.log(dep);",
    'node_modules/dep/package.json': '{"name":"dep","main":"lib/dep.js","exports":null}',
    'node_modules/dep/lib/dep.js': 'module.exports = 1;',
  });
  const plugins = [commonjs({ resolve: true })];
  const bundle = await rollup({ input: `${root}/main.js`, plugins });
  const { output } = await bundle.write({ file: `${root}/out/main.mjs` });
  assert.deepEqual(output[0].imports, []);
}
