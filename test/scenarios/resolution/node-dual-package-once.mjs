// about: Under `platform: 'node'` a package with `main` and `module` that is both imported and required is one instance, as on Node.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'main.mjs':
      "import { Token } from 'tokens'; import token from './make.cjs'; console.log(token instanceof Token);",
    'make.cjs': "const { Token } = require('tokens'); module.exports = new Token();",
    'node_modules/tokens/package.json': '{ "name": "tokens", "main": "index.js", "module": "index.mjs" }',
    'node_modules/tokens/index.js': 'exports.Token = class Token {};',
    'node_modules/tokens/index.mjs': 'export class Token {}',
  });
  assert.equal(run(`${root}/main.mjs`), 'true\n');
  const bundle = await rollup({
    input: `${root}/main.mjs`,
    plugins: [nodeResolve(), commonjs({ platform: 'node' })],
  });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'true\n');
}
