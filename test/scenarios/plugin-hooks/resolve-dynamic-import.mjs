// about: An `import()` that another plugin's `resolveDynamicImport` leads to a CommonJS file gives that file's exports.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "import('page:home').then((page) => console.log(page.default?.title));",
    'pages/home.js': "module.exports = { title: 'home' };",
  });
  const pages = {
    name: 'pages',
    resolveDynamicImport(specifier, importer) {
      return specifier.startsWith('page:')
        ? this.resolve(`./pages/${specifier.slice(5)}.js`, importer)
        : null;
    },
  };
  const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [pages, commonjs()] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs', chunkFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), 'home\n');
}
