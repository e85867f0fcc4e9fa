// about: A barrel is not passed over if a plugin changes it, also if that plugin's name starts with `vite:`, as many do.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite8');
  const root = tree({
    'main.js': "import { a } from 'kit'; console.log(a);",
    'node_modules/kit/package.json': '{"name":"kit","sideEffects":false}',
    'node_modules/kit/index.js':
      "'use strict';\nexports.a = require('./a.js').a;\nexports.b = require('./b.js').b;\n",
    'node_modules/kit/a.js': "exports.a = 'a';",
    'node_modules/kit/b.js': "exports.b = 'b';",
    'node_modules/kit/fixed.js': "exports.a = 'fixed';",
  });
  const fix = {
    name: 'vite:fix-kit',
    transform: (code, id) => (id.endsWith('kit/index.js') ? code.replace('./a.js', './fixed.js') : null),
  };
  for (const own of [[], [commonjs()]]) {
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [fix, ...own],
      build: { lib: { entry: 'main.js', formats: ['es'], fileName: () => 'main.mjs' } },
    });
    assert.equal(run(`${root}/dist/main.mjs`), 'fixed\n', own.length > 0 ? undefined : 'control');
  }
}
