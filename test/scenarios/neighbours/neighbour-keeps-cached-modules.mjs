// about: A rebuild works beside a plugin whose `shouldTransformCachedModule` answers `false`, as that of @vitejs/plugin-vue does.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = 'old';",
  });
  const plugins = [
    commonjs(),
    { name: 'styles', shouldTransformCachedModule: ({ id }) => id.endsWith('.css') },
  ];
  const { cache } = await rollup({ input: `${root}/main.js`, plugins });
  writeFileSync(`${root}/main.js`, "import a from './a.js'; console.log(a, 2);");
  const bundle = await rollup({ input: `${root}/main.js`, plugins, cache });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'old 2\n');
}
