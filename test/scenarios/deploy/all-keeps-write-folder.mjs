// about: Under 'all', a module that reads ../views still writes ../uploads where it did by default, or the build says that it moved.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{"private":true}',
    'views/home.html': 'home',
    'src/main.js':
      "const fs = require('fs'), path = require('path');\nfs.mkdirSync(path.join(__dirname, '../uploads'), { recursive: true });\nfs.writeFileSync(path.join(__dirname, '../uploads/new.html'), fs.readFileSync(path.join(__dirname, '../views/home.html')));",
  });
  let warned = false;
  const bundle = await rollup({
    input: 'src/main.js',
    plugins: [commonjs({ platform: 'node', runtimeFiles: 'all' })],
    onLog: (level) => (warned ||= level === 'warn'),
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  run(root + '/dist/main.js');
  assert.ok(
    warned || existsSync('uploads/new.html'),
    'the upload went into the output folder, which the next deployment replaces',
  );
}
