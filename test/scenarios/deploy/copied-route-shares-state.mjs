// about: A route file that a loader package finds in a folder shares the project's modules with the bundle.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{}',
    'src/main.js':
      "const { NotFound } = require('./errors');\nconst [route] = require('autoload')(require('path').join(__dirname, 'routes'));\nconsole.log(route() instanceof NotFound);",
    'src/errors.js': 'exports.NotFound = class extends Error {};',
    'src/routes/user.js':
      "const { NotFound } = require('../errors');\nmodule.exports = () => new NotFound();",
    'node_modules/autoload/package.json': '{"name":"autoload"}',
    'node_modules/autoload/index.js':
      "const path = require('path');\nmodule.exports = (dir) => require('fs').readdirSync(dir).map((f) => require(path.join(dir, f)));",
  });
  const warnings = [];
  const bundle = await rollup({
    input: `${root}/src/main.js`,
    onwarn: (w) => warnings.push(w.message),
    plugins: [commonjs({ platform: 'node', resolve: true, runtimeFiles: 'all' })],
  });
  await bundle.write({ dir: `${root}/out`, format: 'cjs' });
  assert.deepEqual(warnings, []);
  assert.equal(run(`${root}/out/main.js`), 'true\n');
}
