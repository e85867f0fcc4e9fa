// about: A `transform` hook with `filter.code` is not called for a barrel whose text does not match.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "import { a } from 'kit'; console.log(a);",
    'node_modules/kit/package.json': '{"name":"kit","sideEffects":false}',
    'node_modules/kit/index.js':
      "'use strict';\nexports.a = require('./a.js').a;\nexports.b = require('./b.js').b;\n",
    'node_modules/kit/a.js': "exports.a = 'a';",
    'node_modules/kit/b.js': "exports.b = 'b';",
  });
  const found = [];
  const clients = {
    name: 'clients',
    transform: {
      filter: { code: 'use client' },
      handler(_code, id) {
        found.push(id);
      },
    },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [nodeResolve(), clients, commonjs()] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), 'a\n');
  assert.deepEqual(found, []);
}
