// about: A plugin can narrow the filter of its own `transform` hook in `buildStart`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "console.log('old', require('./a.js'));",
    'a.js': "module.exports = 'old';",
  });
  const plugin = {
    name: 'narrow',
    buildStart() {
      plugin.transform.filter = { id: /a\.js$/ };
    },
    transform: { handler: (code) => code.replace("'old'", "'new'") },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [plugin, commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'old new\n');
}
