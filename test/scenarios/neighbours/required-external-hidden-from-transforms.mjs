// about: A later plugin that turns imports of an external into a global, as rollup-plugin-external-globals does, also gets a required one.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = require('maths').max(1, 2);",
  });
  const globals = {
    name: 'external-globals',
    resolveId: (source) => (source === 'maths' ? false : null),
    transform: (code) =>
      code
        .replace(/import (?:\* as )?([\w$]+) from ["']maths["'];?/, 'const $1 = Math;')
        .replace(/export \{ ?default ?\} from ["']maths["'];?/, 'export default Math;'),
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs(), globals] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), '2\n');
}
