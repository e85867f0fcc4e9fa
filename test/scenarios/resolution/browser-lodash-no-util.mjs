// about: A browser bundle of a lodash function takes in no util package and imports none, since lodash only asks for it where module.require exists.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';

export default async function ({ commonjs, load, locate, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js':
      "import isTypedArray from 'lodash/isTypedArray.js';\nconsole.log(isTypedArray(new Uint8Array(1)), isTypedArray([]));",
    'node_modules/util/package.json': '{ "name": "util", "version": "1.0.0" }',
    'node_modules/util/index.js': "exports.types = { origin: 'the util polyfill' };",
  });
  symlinkSync(locate('lodash'), `${root}/node_modules/lodash`);
  const plugins = [nodeResolve({ browser: true, preferBuiltins: false }), commonjs({ platform: 'browser' })];
  const bundle = await rollup({ input: `${root}/main.js`, preserveSymlinks: true, plugins, onLog() {} });
  const { output } = await bundle.write({ file: `${root}/dist/main.mjs` });
  assert.equal(run(`${root}/dist/main.mjs`), 'true false\n');
  assert.deepEqual(output[0].imports, []);
  assert.ok(!output[0].code.includes('the util polyfill'), 'the util package is in the bundle');
}
