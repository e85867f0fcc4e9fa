// about: By default, the .env of a local package, which pnpm installs as a copy for "file:", is not copied without a word.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true,"dependencies":{"db":"file:../db"}}',
    'main.js': "console.log(require('db'));",
    'node_modules/db/package.json': '{"name":"db","version":"1.0.0","private":true,"main":"src/index.js"}',
    'node_modules/db/.env': 'PASSWORD=dummy',
    'node_modules/db/src/index.js':
      "module.exports = require('fs').readFileSync(require('path').join(__dirname, '../.env'), 'utf8').length;",
  });
  const said = [];
  const bundle = await rollup({
    input: 'main.js',
    plugins: [commonjs({ platform: 'node', resolve: true })],
    onLog: (_level, log) => said.push(log.message),
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  const isCopied = readdirSync('dist', { recursive: true }).some((name) => name.endsWith('.env'));
  assert.ok(
    !isCopied || said.some((message) => message.includes('.env')),
    'a .env is in the output, and the build did not say so',
  );
}
