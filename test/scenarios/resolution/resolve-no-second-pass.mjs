// about: With `resolve: true`, a plugin that replaces one resolved file by another is asked about the path, as node-resolve asks it.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import env from './env'; console.log(env);",
    'env.js': "export default 'development';",
    'env.prod.js': "export default 'production';",
  });
  const replace = {
    name: 'file-replacements',
    resolveId: (source) => (source === `${root}/env.js` ? `${root}/env.prod.js` : null),
  };
  const plugins = [replace, commonjs({ resolve: true })];
  const bundle = await rollup({ input: `${root}/main.js`, plugins });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'production\n');
}
