// about: Two packages each read a file of the same name, and each gets its own.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'project/main.js': "console.log(require('red'), require('blue'));",
    'project/node_modules/red/index.js':
      "module.exports = require('fs').readFileSync(__dirname + '/data/table.txt', 'utf8');",
    'project/node_modules/red/data/table.txt': 'red',
    'project/node_modules/blue/index.js':
      "module.exports = require('fs').readFileSync(__dirname + '/data/table.txt', 'utf8');",
    'project/node_modules/blue/data/table.txt': 'blue',
  });
  const expected = 'red blue\n';
  assert.equal(run(`${root}/project/main.js`), expected);
  const formats = { es: 'main.mjs', cjs: 'main.cjs' };
  process.chdir(`${root}/project`);
  for (const [format, entryFileNames] of Object.entries(formats)) {
    const bundle = await rollup({
      input: 'main.js',
      plugins: [nodeResolve(), commonjs({ platform: 'node' })],
      onLog() {},
    });
    await bundle.write({ dir: `dist/${format}`, format, entryFileNames });
    await bundle.close();
  }
  process.chdir(root);
  renameSync(`${root}/project/dist`, `${root}/deployed`);
  rmSync(`${root}/project`, { recursive: true });
  for (const [format, entry] of Object.entries(formats)) {
    const out = `${root}/deployed/${format}`;
    assert.equal(run(`${out}/${entry}`), expected);
  }
}
