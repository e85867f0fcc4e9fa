// about: On Vite 8, a bundled ES package that reads its own file by import.meta.url works or is warned of, as one with __dirname is.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite8');
  const root = tree({
    'package.json': '{"private":true,"type":"module"}',
    'main.js': "import words from 'dictionary'; console.log(words);",
    'node_modules/dictionary/package.json':
      '{"name":"dictionary","version":"1.0.0","type":"module","exports":"./index.js"}',
    'node_modules/dictionary/index.js':
      "import fs from 'node:fs'; export default fs.readFileSync(new URL('index.dic', import.meta.url), 'utf8').trim();",
    'node_modules/dictionary/index.dic': 'words',
  });
  const said = [];
  const note = (message) => said.push(message);
  const customLogger = {
    info() {},
    warn: note,
    warnOnce: note,
    error: note,
    clearScreen() {},
    hasErrorLogged: () => false,
  };
  await build({
    root,
    configFile: false,
    customLogger,
    plugins: [commonjs()],
    ssr: { noExternal: true },
    build: { ssr: 'main.js' },
  });
  if (!said.some((message) => message.includes('runtimeFiles')))
    assert.equal(run(root + '/dist/main.js'), 'words\n');
}
