// about: In watch mode, a new or renamed file in a folder that is copied reaches the output.
import assert from 'node:assert/strict';
import { renameSync, writeFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { watch } = await load('rollup');
  const root = tree({
    'package.json': '{"private":true}',
    'src/main.js':
      "const fs = require('fs'); console.log(fs.readdirSync(__dirname + '/migrations').map((name) => fs.readFileSync(__dirname + '/migrations/' + name, 'utf8').trim()).join());",
    'src/migrations/1.sql': 'one',
  });
  const watcher = watch({
    input: 'src/main.js',
    plugins: [commonjs({ platform: 'node', runtimeFiles: 'all' })],
    onLog() {},
    output: { dir: 'dist', format: 'cjs' },
  });
  const built = (limit) =>
    new Promise((done) => {
      setTimeout(done, limit).unref();
      watcher.on('event', ({ code }) => code === 'END' && done());
    });
  try {
    await built(60_000);
    await new Promise((done) => setTimeout(done, 1000));
    writeFileSync('src/migrations/2.sql', 'two');
    await built(8000);
    assert.equal(run(root + '/dist/main.js'), 'one,two\n');
    await new Promise((done) => setTimeout(done, 1000));
    renameSync('src/migrations/1.sql', 'src/migrations/3.sql');
    for (let round = 0; round < 3 && run(root + '/dist/main.js') !== 'two,one\n'; round++) await built(3000);
    assert.equal(run(root + '/dist/main.js'), 'two,one\n');
  } finally {
    await watcher.close();
  }
}
