// about: Vite 8's `define` of a member of `global` reaches a CommonJS file.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite8');
  const root = tree({
    'main.js': "import flag from './flag.cjs'; console.log(flag);",
    'flag.cjs': 'module.exports = global.FLAG;',
  });
  for (const own of [[], [commonjs()]]) {
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      define: { 'global.FLAG': '"on"' },
      plugins: own,
      build: { lib: { entry: 'main.js', formats: ['es'], fileName: () => 'main.mjs' } },
    });
    assert.equal(run(`${root}/dist/main.mjs`), 'on\n', own.length > 0 ? undefined : 'control');
  }
}
