// about: Where `treeshake.moduleSideEffects` overrules a package's wrong `sideEffects: false`, its barrel is not passed over.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rolldown } = await load('rolldown');
  const root = tree({
    'main.js': "import { a } from 'kit'; console.log(a);",
    'node_modules/kit/package.json': '{"name":"kit","sideEffects":false}',
    'node_modules/kit/index.js':
      "'use strict';\nexports.a = require('./a.js').a;\nexports.b = require('./b.js').b;\n",
    'node_modules/kit/a.js': "exports.a = 'a';",
    'node_modules/kit/b.js': "console.log('registered'); exports.b = 'b';",
  });
  for (const own of [[], [commonjs()]]) {
    const bundle = await rolldown({
      input: `${root}/main.js`,
      treeshake: { moduleSideEffects: () => true },
      plugins: own,
    });
    await bundle.write({ file: `${root}/out/main.mjs` });
    assert.equal(run(`${root}/out/main.mjs`), 'registered\na\n', own.length > 0 ? undefined : 'control');
  }
}
