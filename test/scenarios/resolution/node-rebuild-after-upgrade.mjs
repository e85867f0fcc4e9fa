// about: Under `platform: 'node'`, a second build in the same process sees that a package's `main` has changed.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "console.log(require('dep'));",
    'node_modules/dep/package.json': '{ "name": "dep", "main": "old.js" }',
    'node_modules/dep/old.js': "module.exports = 'old';",
    'node_modules/dep/new.js': "module.exports = 'new';",
  });
  const buildAndRun = async () => {
    const bundle = await rollup({
      input: `${root}/main.js`,
      plugins: [nodeResolve(), commonjs({ platform: 'node' })],
    });
    await bundle.write({ file: `${root}/out/main.mjs` });
    return run(`${root}/out/main.mjs`);
  };
  assert.equal(await buildAndRun(), 'old\n');
  writeFileSync(`${root}/node_modules/dep/package.json`, '{ "name": "dep", "main": "new.js" }');
  assert.equal(await buildAndRun(), 'new\n');
}
