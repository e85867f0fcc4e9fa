// about: A plugin that only happens to be named `dts` does not turn the conversion off.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = 'old';",
  });
  const dts = {
    name: 'dts',
    generateBundle() {
      this.emitFile({ type: 'asset', fileName: 'main.d.ts', source: 'export {};' });
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs(), dts] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'old\n');
}
