// about: A comment before the specifier does not change what a namespace import of a CommonJS module does.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "import * as words from /* legacy */ './words.cjs'; console.log(words.shout());",
    'words.cjs':
      "exports.word = function () { return 'hello'; };\nexports.shout = function () { return this.word() + '!'; };",
  });
  assert.equal(run(`${root}/main.mjs`), 'hello!\n');
  const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'hello!\n');
}
