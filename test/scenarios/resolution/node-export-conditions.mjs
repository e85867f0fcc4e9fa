// about: Under `platform: 'node'` a require follows the resolver's `exportConditions`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "console.log(require('checks'));",
    'node_modules/checks/package.json': JSON.stringify({
      name: 'checks',
      exports: { development: './development.js', default: './production.js' },
    }),
    'node_modules/checks/development.js': "module.exports = 'development';",
    'node_modules/checks/production.js': "module.exports = 'production';",
  });
  const plugins = [
    nodeResolve({ exportConditions: ['node', 'development'] }),
    commonjs({ platform: 'node' }),
  ];
  const bundle = await rollup({ input: `${root}/main.js`, plugins });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'development\n');
}
