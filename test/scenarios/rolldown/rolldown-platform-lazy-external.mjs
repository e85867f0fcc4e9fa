// about: With Rolldown's `platform: 'node'`, an external that only a function requires need not be installed.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rolldown } = await load('rolldown');
  const root = tree({
    'main.js': "require('./db.cjs'); console.log('started');",
    'db.cjs': "exports.native = () => require('optional-driver');",
  });
  for (const own of [[], [commonjs()]]) {
    const bundle = await rolldown({
      input: `${root}/main.js`,
      platform: 'node',
      external: ['optional-driver'],
      plugins: own,
    });
    await bundle.write({ file: `${root}/out/main.cjs`, format: 'cjs' });
    assert.equal(run(`${root}/out/main.cjs`), 'started\n', own.length > 0 ? undefined : 'control');
  }
}
