// about: A plugin may await the load of a script, beside an `external` pattern that fits the name of a member.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import './setup.js';\nimport lib from './lib.cjs';\nconsole.log(lib.cryptoHash());",
    'setup.js': "globalThis.salt = 'salt';",
    'lib.cjs': 'exports.cryptoHash = () => salt;',
  });
  const inspect = {
    name: 'inspect',
    async transform(_code, id) {
      if (id.endsWith('main.js')) await this.load({ id: `${root}/setup.js` });
    },
  };
  const plugins = [inspect, commonjs({ include: /node_modules|setup/ })];
  const bundle = await rollup({ input: `${root}/main.js`, external: [/crypto/], plugins });
  await bundle.write({ file: `${root}/out.mjs` });
  assert.equal(run(`${root}/out.mjs`), 'salt\n');
}
