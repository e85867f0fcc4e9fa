// about: An ES chunk that another plugin emits with `implicitlyLoadedAfterOneOf` comes out as it does without the plugin.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import { shared } from './shared.js'; console.log('main', shared);",
    'later.js': "import { shared } from './shared.js'; console.log('later', shared);",
    'shared.js': 'export const shared = Math.random();',
  });
  const scripts = {
    name: 'scripts',
    buildStart() {
      this.emitFile({
        type: 'chunk',
        id: `${root}/later.js`,
        implicitlyLoadedAfterOneOf: [`${root}/main.js`],
      });
    },
  };
  const build = async (...more) => {
    const bundle = await rollup({
      input: `${root}/main.js`,
      preserveEntrySignatures: false,
      plugins: [scripts, ...more],
    });
    return Object.fromEntries(
      (await bundle.generate({})).output.map(({ fileName, code }) => [fileName, code]),
    );
  };
  const [expected, actual] = [await build(), await build(commonjs())];
  assert.deepEqual(Object.keys(actual), Object.keys(expected));
  assert.deepEqual(actual, expected);
}
