// about: A plugin with an early `load` hook that reads every id without `\0` from the disk works on an import of a barrel.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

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
  const reader = {
    name: 'reader',
    load: { order: 'pre', handler: (id) => (id.startsWith('\0') ? null : readFileSync(id, 'utf8')) },
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [reader, nodeResolve(), commonjs()] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), 'a\n');
}
