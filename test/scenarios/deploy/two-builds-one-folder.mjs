// about: Two builds into one folder, each with its own version of a package, each read their own files.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const app = (name, version) => ({
    [name + '/package.json']: '{"private":true}',
    [name + '/main.js']: "console.log(require('data'));",
    [name + '/node_modules/data/package.json']: JSON.stringify({ name: 'data', version }),
    [name + '/node_modules/data/index.js']:
      "module.exports = require('fs').readFileSync(__dirname + '/version.txt', 'utf8').trim();",
    [name + '/node_modules/data/version.txt']: version,
  });
  const root = tree({ ...app('api', '1.0.0'), ...app('jobs', '2.0.0') });
  let warned = false;
  for (const name of ['api', 'jobs']) {
    const bundle = await rollup({
      input: name + '/main.js',
      plugins: [commonjs({ platform: 'node', resolve: true })],
      onLog: (level) => (warned ||= level === 'warn'),
    });
    await bundle.write({ file: 'dist/' + name + '.cjs', format: 'cjs' });
  }
  assert.equal(warned, false);
  assert.equal(run(root + '/dist/api.cjs') + run(root + '/dist/jobs.cjs'), '1.0.0\n2.0.0\n');
}
