// about: With `resolve: true`, `external: [/node_modules/]` keeps a package's name in the output, and not a path of the build machine.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import dep from 'dep'; console.log(dep);",
    'node_modules/dep/package.json': '{"name":"dep","main":"lib/dep.js"}',
    'node_modules/dep/lib/dep.js': 'module.exports = 1;',
  });
  const plugins = [commonjs({ resolve: true })];
  const bundle = await rollup({ input: `${root}/main.js`, external: [/node_modules/], plugins });
  const { output } = await bundle.write({ file: `${root}/out/main.mjs` });
  assert.deepEqual(output[0].imports, ['dep']);
}
