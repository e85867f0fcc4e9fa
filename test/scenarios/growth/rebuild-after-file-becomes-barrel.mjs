// about: After an imported file of a side-effect-free package becomes a barrel, a rebuild gives the bytes of a cold build.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "import { a } from 'pkg';\nconsole.log(a());",
    'node_modules/pkg/package.json': '{ "name": "pkg", "sideEffects": false }',
    'node_modules/pkg/index.js': 'exports.a = () => 0;',
    'node_modules/pkg/a.js': 'exports.a = () => 1;',
    'node_modules/pkg/b.js': "exports.b = new Intl.NumberFormat('en');",
  });
  async function build(cache) {
    const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [commonjs({ resolve: true })], cache });
    return { cache: bundle.cache, code: (await bundle.generate({})).output[0].code };
  }
  const { cache } = await build(true);
  writeFileSync(
    `${root}/node_modules/pkg/index.js`,
    "exports.a = require('./a.js').a;\nexports.b = require('./b.js').b;",
  );
  const [warm, cold] = [await build(cache), await build(false)];
  assert.ok(
    warm.code === cold.code,
    `the rebuild has ${warm.code.length} bytes, a cold build ${cold.code.length}`,
  );
}
