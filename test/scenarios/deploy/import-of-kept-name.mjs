// about: A script that a package imports by a relative name kept in a property is copied (pdfjs-dist).
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{"private":true,"type":"module"}',
    'main.js': "import { start } from 'pdf'; console.log((await start()).name);",
    'node_modules/pdf/package.json':
      '{"name":"pdf","version":"1.0.0","type":"module","main":"pdf.mjs","optionalDependencies":{"canvas":"1"}}',
    'node_modules/pdf/pdf.mjs':
      "export const Options = {}; Options.workerSrc ||= './pdf.worker.mjs'; export const start = () => import(Options.workerSrc);",
    'node_modules/pdf/pdf.worker.mjs': "export const name = 'worker';",
    'node_modules/canvas/package.json': '{"name":"canvas","version":"1.0.0"}',
    'node_modules/canvas/index.js': 'exports.draw = 1;',
  });
  let warned = false;
  const onLog = (_level, log) => (warned ||= log.pluginCode === 'UNFOLLOWED_FILE');
  const bundle = await rollup({
    input: 'main.js',
    plugins: [commonjs({ platform: 'node', resolve: true })],
    onLog,
  });
  await bundle.write({ dir: 'dist', format: 'es', entryFileNames: 'main.mjs' });
  rmSync('node_modules', { recursive: true, force: true });
  assert.equal(warned, false);
  assert.equal(run(root + '/dist/main.mjs'), 'worker\n');
}
