// about: The build does not tell the user to put .env into the output.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  tree({
    'package.json': '{"private":true}',
    '.env': 'A=dummy',
    'src/main.js': "process.loadEnvFile(require('path').join(__dirname, '../.env'));",
  });
  const said = [];
  const bundle = await rollup({
    input: 'src/main.js',
    plugins: [commonjs({ platform: 'node' })],
    onLog: (_level, log) => said.push(log.message),
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  assert.doesNotMatch(said.join('\n'), /include: \[".env"\]/);
}
