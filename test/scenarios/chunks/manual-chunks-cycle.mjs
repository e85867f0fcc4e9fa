// about: CommonJS packages still run when `manualChunks` spreads them over chunks that import each other.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.mjs': "import view from 'view'; import chart from 'chart'; console.log(view, chart);",
    'node_modules/view/index.js': "globalThis.views = 1; module.exports = 'view+' + require('timer');",
    'node_modules/timer/index.js': "globalThis.timers = 1; module.exports = 'timer';",
    'node_modules/chart/index.js': "globalThis.charts = 1; module.exports = 'chart+' + require('view');",
  });
  const bundle = await rollup({
    input: `${root}/main.mjs`,
    plugins: [nodeResolve(), commonjs()],
    onwarn() {},
  });
  await bundle.write({
    dir: `${root}/out`,
    entryFileNames: '[name].mjs',
    chunkFileNames: '[name].mjs',
    manualChunks(id) {
      if (id.includes('/node_modules/view/')) return 'view';
      if (id.includes('/node_modules/')) return 'vendor';
    },
  });
  assert.equal(run(`${root}/out/main.mjs`), 'view+timer chart+view+timer\n');
}
