// about: An `esmExternals` function is asked once for each id.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({ 'main.js': "console.log(require('modern'), require('legacy'));" });
  const asked = [];
  const esmExternals = (id) => (asked.push(id), id === 'modern');
  await rollup({
    input: `${root}/main.js`,
    external: ['modern', 'legacy'],
    plugins: [commonjs({ esmExternals })],
  });
  assert.deepEqual(asked.sort(), ['legacy', 'modern']);
}
