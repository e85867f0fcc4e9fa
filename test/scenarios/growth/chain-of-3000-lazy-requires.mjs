// about: A chain of 3,000 modules, each of which requires the next inside a function, builds and runs.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const files = {
    'main.js': "console.log(typeof require('./m0.js').f);",
    'm3000.js': 'exports.f = () => 1;',
  };
  for (let i = 0; i < 3000; i++)
    files[`m${i}.js`] = `globalThis.last = ${i};\nexports.f = () => require('./m${i + 1}.js').f();`;
  const root = tree(files);
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'function\n');
}
