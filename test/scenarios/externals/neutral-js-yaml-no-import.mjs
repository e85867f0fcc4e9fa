// about: With default options and every other package external, a bundle of js-yaml 3 does not import esprima, which js-yaml only tries to load.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';

export default async function ({ commonjs, load, locate, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.js': "import yaml from 'js-yaml';\nconsole.log(yaml.safeDump({ a: 1 }).trim());",
  });
  mkdirSync(`${root}/node_modules`);
  symlinkSync(locate('js-yaml'), `${root}/node_modules/js-yaml`);
  const plugins = [nodeResolve(), commonjs()];
  const bundle = await rollup({
    input: `${root}/main.js`,
    external: ['esprima', 'argparse'],
    plugins,
    onLog() {},
  });
  await bundle.write({ file: `${root}/dist/main.mjs` });
  // Nothing but js-yaml is installed beside the bundle.
  assert.equal(run(`${root}/dist/main.mjs`), 'a: 1\n');
}
