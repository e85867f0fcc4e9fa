// about: A package starts a worker from its own file, and the worker requires a sibling.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'project/main.js': "require('pool')(21).then(console.log);",
    'project/node_modules/pool/index.js': `const { Worker } = require('worker_threads');
      module.exports = (workerData) => new Promise((resolve, reject) => {
        new Worker(__dirname + '/w.js', { workerData }).on('message', resolve).on('error', reject);
      });`,
    'project/node_modules/pool/w.js': `const { parentPort, workerData } = require('worker_threads');
      parentPort.postMessage(require('./double')(workerData));`,
    'project/node_modules/pool/double.js': 'module.exports = (n) => n * 2;',
  });
  const expected = '42\n';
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
