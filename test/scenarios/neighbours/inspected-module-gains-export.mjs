// about: An ES module that a plugin only inspects with `this.load` has the exports of its source.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = require('./b.js');",
    'b.js': "module.exports = 'b';",
    'page.js': 'export const title = document.title;',
  });
  let names;
  const routes = {
    name: 'routes',
    async moduleParsed({ isEntry }) {
      if (isEntry) names = (await this.load({ id: `${root}/page.js` })).exports;
    },
  };
  await rollup({ input: `${root}/main.js`, plugins: [routes, commonjs()] });
  assert.deepEqual(names, ['title']);
}
