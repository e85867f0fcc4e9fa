// about: In an SSR build of Vite 8, a require gets the file that another plugin's `resolveId` chooses inside the folder.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite8');
  const root = tree({
    'main.js': "import a from './a.cjs'; console.log(a);",
    'a.cjs': "module.exports = require('./db');",
    'db/index.js': "module.exports = 'real';",
    'db/mock.js': "module.exports = 'mock';",
  });
  const redirect = {
    name: 'mocks',
    enforce: 'pre',
    resolveId: (source) => (source === './db' ? `${root}/db/mock.js` : null),
  };
  for (const own of [[], [commonjs()]]) {
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      ssr: { noExternal: true },
      plugins: [redirect, ...own],
      build: { ssr: 'main.js', rolldownOptions: { output: { entryFileNames: 'main.mjs' } } },
    });
    assert.equal(run(`${root}/dist/main.mjs`), 'mock\n', own.length > 0 ? undefined : 'control');
  }
}
