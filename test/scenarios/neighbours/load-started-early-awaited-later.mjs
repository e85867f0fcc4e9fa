// about: A plugin may start `this.load` in one hook and await it in a later one.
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
  let page;
  const names = {
    name: 'names',
    async resolveId(source) {
      if (source !== 'virtual:names') return null;
      await sleep(200); // Stands for a search of the disk.
      page = this.load({ id: `${root}/page.js` });
      return '\0names';
    },
    load: async (id) => (id === '\0names' ? `export default ${JSON.stringify((await page).exports)};` : null),
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [names, commonjs()] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), 'b true\n');
}
