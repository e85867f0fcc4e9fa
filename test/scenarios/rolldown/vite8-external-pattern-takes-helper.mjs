// about: On Vite 8 the usual `external: /^[^./]/` of a library does not leave the plugin's made-up modules out of the bundle.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite8');
  const root = tree({
    'main.js': "import a from './a.cjs'; console.log(a);",
    'a.cjs': "module.exports = require('peer');",
    'node_modules/peer/index.js': "module.exports = 'peer';",
  });
  for (const own of [[], [commonjs()]]) {
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: own,
      build: {
        lib: { entry: 'main.js', formats: ['cjs'], fileName: () => 'main.cjs' },
        rolldownOptions: { external: /^[^./]/ },
      },
    });
    assert.equal(run(`${root}/dist/main.cjs`), 'peer\n', own.length > 0 ? undefined : 'control');
  }
}
