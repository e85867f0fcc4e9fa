// about: A warning about .env, which the user means to leave out, does not hide that a template is missing too.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true}',
    '.env': 'A=dummy',
    'views/home.html': 'home',
    'src/main.js':
      "const fs = require('fs'), path = require('path');\nprocess.loadEnvFile(path.join(__dirname, '../.env'));\nconsole.log(fs.readFileSync(path.join(__dirname, '../views/home.html'), 'utf8'));",
  });
  const said = [];
  const bundle = await rollup({
    input: 'src/main.js',
    plugins: [commonjs({ platform: 'node' })],
    onLog: (_level, log) => said.push(log.message),
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  assert.match(said.join('\n'), /views/);
}
