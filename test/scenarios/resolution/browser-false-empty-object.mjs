// about: What a package maps to false in its browser field is an empty object to its requires.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "import found from 'reader';\nconsole.log(found);",
    'node_modules/reader/package.json':
      '{ "name": "reader", "version": "1.0.0", "browser": { "fs": false, "./disk.js": false } }',
    'node_modules/reader/index.js': [
      'const isReal = (library) => Object.keys(library).length > 0;',
      "module.exports = [isReal(require('fs')), isReal(require('./disk.js'))].join();",
    ].join('\n'),
    'node_modules/reader/disk.js': 'exports.open = () => {};',
  });
  const plugins = [nodeResolve({ browser: true }), commonjs({ platform: 'browser' })];
  const bundle = await rollup({ input: `${root}/main.js`, plugins, onLog() {} });
  await bundle.write({ file: `${root}/dist/main.mjs` });
  assert.equal(run(`${root}/dist/main.mjs`), 'false,false\n');
}
