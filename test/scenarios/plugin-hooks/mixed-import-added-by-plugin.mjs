// about: With transformMixedEsModules, a CommonJS file keeps its exports when an earlier plugin has put the import of a shim into it.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const inject = {
    name: 'inject',
    transform: (code, id) =>
      id.endsWith('total.js') ? { code: `import Shim from './shim.js';${code}`, map: null } : null,
  };
  const root = tree({
    'main.js': "import total from './total.js';\nconsole.log(total);",
    'total.js': "module.exports = Shim.size + require('./one.js');",
    'one.js': 'module.exports = 1;',
    'shim.js': 'export default { size: 2 };',
  });
  const plugins = [inject, nodeResolve(), commonjs({ transformMixedEsModules: true })];
  const bundle = await rollup({ input: `${root}/main.js`, plugins, onLog() {} });
  await bundle.write({ file: `${root}/dist/main.mjs` });
  assert.equal(run(`${root}/dist/main.mjs`), '3\n');
}
