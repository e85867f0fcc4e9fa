// about: A plugin's `load` hook may have another plugin call `this.load` for it, through that one's `api`.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; import names from 'virtual:names'; console.log(a, names.length > 0);",
    'a.js': "module.exports = require('./b.js');",
    'b.js': "module.exports = 'b';",
    'page.js': "export const title = 'Page';",
  });
  let context;
  const inspector = {
    name: 'inspector',
    buildStart() {
      context = this;
    },
    api: { exportsOf: async (id) => (await context.load({ id })).exports },
  };
  const names = {
    name: 'names',
    resolveId: (source) => (source === 'virtual:names' ? '\0names' : null),
    async load(id) {
      if (id !== '\0names') return null;
      await sleep(200); // Stands for a search of the disk.
      return `export default ${JSON.stringify(await inspector.api.exportsOf(`${root}/page.js`))};`;
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [inspector, names, commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'b true\n');
}
