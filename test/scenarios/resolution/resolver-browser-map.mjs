// about: A package's `browser` map applies to its files also where their folder has a `package.json` that only sets `type`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "import { id } from 'ids'; console.log(id);",
    'node_modules/ids/package.json': JSON.stringify({
      name: 'ids',
      module: './esm/index.js',
      browser: { './esm/random.js': './esm/random-browser.js' },
    }),
    'node_modules/ids/esm/package.json': '{ "type": "module" }',
    'node_modules/ids/esm/index.js':
      "import format from './format.js'; import random from './random.js'; export const id = format(random);",
    'node_modules/ids/esm/format.js': 'export default (text) => `<${text}>`;',
    'node_modules/ids/esm/random.js': "export default 'for servers';",
    'node_modules/ids/esm/random-browser.js': "export default 'for browsers';",
  });
  const build = async (...more) => {
    const bundle = await rollup({
      input: `${root}/main.js`,
      plugins: [nodeResolve({ browser: true }), ...more],
    });
    return (await bundle.generate({})).output[0].code;
  };
  const expected = await build();
  assert.match(expected, /for browsers/);
  assert.equal(await build(commonjs()), expected);
}
