// about: Under `platform: 'node'` the common banner that declares `createRequire` and `require` does not clash with the bundle.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({ 'main.js': "console.log(require('node:path').posix.join('a', 'b'));" });
  const bundle = await rollup({
    input: `${root}/main.js`,
    external: [/^node:/],
    plugins: [commonjs({ platform: 'node' })],
  });
  await bundle.write({
    file: `${root}/out/main.mjs`,
    banner: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);",
  });
  assert.equal(run(`${root}/out/main.mjs`), 'a/b\n');
}
