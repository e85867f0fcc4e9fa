// about: A plugin that keeps the state of each build in a WeakMap keyed by its context finds it in later hooks.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = 'old';",
  });
  const states = new WeakMap();
  const counter = {
    name: 'counter',
    buildStart() {
      states.set(this, []);
    },
    moduleParsed({ id }) {
      states.get(this).push(id);
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [counter, commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'old\n');
}
