// about: A plugin that prepends an `import` to every entry works on a CommonJS entry.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "console.log(require('./dep.js'));",
    'dep.js': 'module.exports = 1;',
    'polyfill.js': "console.log('polyfill');",
  });
  const polyfill = {
    name: 'polyfill',
    transform(code, id) {
      return this.getModuleInfo(id).isEntry
        ? `import ${JSON.stringify(`${root}/polyfill.js`)};\n${code}`
        : null;
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [polyfill, commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'polyfill\n1\n');
}
