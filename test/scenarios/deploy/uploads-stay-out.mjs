// about: Under 'all', what lies in a git-ignored folder that the program only writes to is not copied without a word.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true}',
    '.gitignore': 'uploads\ndist\n',
    'uploads/passport.jpg': 'dummy',
    'src/main.js':
      "const path = require('path'); exports.keep = (from, name) => require('fs').renameSync(from, path.join(__dirname, '../uploads', name));",
  });
  const said = [];
  const onLog = (_level, log) => said.push(log.message);
  const bundle = await rollup({
    input: 'src/main.js',
    plugins: [commonjs({ platform: 'node', runtimeFiles: 'all' })],
    onLog,
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  const isCopied = readdirSync('dist', { recursive: true }).some((name) => name.endsWith('passport.jpg'));
  assert.ok(
    !isCopied || said.some((message) => message.includes('uploads')),
    'an upload is in the output, and the build did not say so',
  );
}
