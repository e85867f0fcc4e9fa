// about: CommonJS that two lazy routes import in different ways still runs before the plugin that needs it.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "await import('./a.mjs');\nawait import('./b.mjs');",
    'a.mjs': "import lib from './lib.cjs';\nimport './plugin.cjs';\nconsole.log(lib.plugins);",
    'b.mjs': "import { plugins } from './lib.cjs';\nimport './plugin.cjs';\nconsole.log(plugins);",
    'lib.cjs': 'exports.plugins = globalThis.plugins = [];',
    'plugin.cjs': "plugins.push('plugin');\nexports.isLoaded = true;",
  });
  const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [commonjs()] });
  await bundle.write({
    dir: `${root}/out`,
    entryFileNames: '[name].mjs',
    chunkFileNames: '[name]-[hash].mjs',
  });
  assert.equal(run(`${root}/out/main.mjs`), "[ 'plugin' ]\n[ 'plugin' ]\n");
}
