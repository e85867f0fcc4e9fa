// about: A models/index.js that loads every file beside it but itself, as sequelize-cli writes it, finds only the models once its folder is included as the warning says.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{}',
    'src/main.js': "console.log(require('./models').join());",
    'src/models/index.js':
      "const fs = require('fs'), path = require('path');\nconst self = path.basename(__filename);\nmodule.exports = fs.readdirSync(__dirname).filter((f) => f !== self && f.endsWith('.js')).map((f) => require(path.join(__dirname, f))());",
    'src/models/user.js': "module.exports = () => 'user';",
  });
  const runtimeFiles = { from: 'all', include: ['src/models/*.js'] };
  const bundle = await rollup({
    input: `${root}/src/main.js`,
    onwarn() {},
    plugins: [commonjs({ platform: 'node', resolve: true, runtimeFiles })],
  });
  await bundle.write({ dir: `${root}/out`, format: 'cjs' });
  assert.equal(run(`${root}/out/main.js`), 'user\n');
}
