// about: With `modulesOnly`, a package's file that is no ES module stays external, whatever was resolved before it.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js':
      "import modern from 'kit/modern.js'; import legacy from 'kit/legacy.js'; console.log(modern, legacy);",
    'node_modules/kit/package.json': '{ "name": "kit" }',
    'node_modules/kit/modern.js': "export default 'modern';",
    'node_modules/kit/legacy.js': "module.exports = 'legacy';",
  });
  const plugins = [nodeResolve({ modulesOnly: true }), commonjs()];
  const bundle = await rollup({ input: `${root}/main.js`, plugins, onwarn() {} });
  const { output } = await bundle.generate({});
  assert.deepEqual(output[0].imports, ['kit/legacy.js']);
}
