// about: The usual `manualChunks` rule for the shared CommonJS runtime keeps a lazy vendor chunk out of the first load.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.mjs':
      "import small from 'small'; console.log(small.name); globalThis.edit = () => import('editor');",
    'node_modules/small/index.js': "global.small = true; module.exports = Object.create({ name: 'small' });",
    'node_modules/editor/index.js':
      "global.editor = true; module.exports = Object.create({ name: 'editor' });",
  });
  const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [nodeResolve(), commonjs()] });
  await bundle.write({
    dir: `${root}/out`,
    entryFileNames: '[name].mjs',
    chunkFileNames: '[name].mjs',
    manualChunks(id) {
      if (id.includes('commonjsHelpers')) return 'runtime';
      if (id.includes('/node_modules/editor/')) return 'editor';
    },
  });
  rmSync(`${root}/out/editor.mjs`);
  assert.equal(run(`${root}/out/main.mjs`), 'small\n');
}
