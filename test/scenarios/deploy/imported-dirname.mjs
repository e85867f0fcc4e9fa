// about: A file whose path starts from a dirname that another module of the package exports is copied (jimp/fonts).
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{"private":true,"type":"module"}',
    'main.js':
      "import { readFileSync } from 'node:fs'; import { SANS } from 'print'; console.log(readFileSync(SANS, 'utf8').trim());",
    'node_modules/print/package.json':
      '{"name":"print","version":"1.0.0","type":"module","main":"dist/esm/fonts.js"}',
    'node_modules/print/dist/esm/dirname.js':
      "import path from 'path'; import { fileURLToPath } from 'url'; export const dirname = path.dirname(fileURLToPath(import.meta.url));",
    'node_modules/print/dist/esm/fonts.js':
      "import path from 'path'; import { dirname } from './dirname.js'; const dir = path.join(dirname, '../'); export const SANS = path.join(dir, 'fonts/sans.fnt');",
    'node_modules/print/dist/fonts/sans.fnt': 'sans',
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
  assert.equal(run(root + '/dist/main.mjs'), 'sans\n');
}
