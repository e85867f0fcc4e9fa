// about: The `load` hook of a plugin that a later `options` hook adds is asked, also with `order: 'post'`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = 'old';",
  });
  const fallback = {
    name: 'fallback',
    load: { order: 'post', handler: (id) => (id === `${root}/a.js` ? "module.exports = 'new';" : null) },
  };
  const preset = {
    name: 'preset',
    options: {
      order: 'post',
      handler: (options) => ({ ...options, plugins: [...options.plugins, fallback] }),
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs(), preset] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'new\n');
}
