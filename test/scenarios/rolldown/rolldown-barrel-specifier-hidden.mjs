// about: A later `post` transform that rewrites imports of a package still finds the package's name on Rolldown.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rolldown } = await load('rolldown');
  const root = tree({
    'main.js': "import { a } from 'kit'; console.log(a);",
    'node_modules/kit/package.json': '{"name":"kit","sideEffects":false}',
    'node_modules/kit/index.js':
      "'use strict';\nexports.a = require('./a.js').a;\nexports.b = require('./b.js').b;\n",
    'node_modules/kit/a.js': "exports.a = 'a';",
    'node_modules/kit/b.js': "exports.b = 'b';",
    'node_modules/kit/fixed.js': "exports.a = 'fixed';",
  });
  const rewrite = {
    name: 'rewrite',
    transform: { order: 'post', handler: (code) => code.replace(/from ['"]kit['"]/, "from 'kit/fixed.js'") },
  };
  for (const own of [[], [commonjs()]]) {
    const bundle = await rolldown({ input: `${root}/main.js`, plugins: [...own, rewrite] });
    await bundle.write({ file: `${root}/out/main.mjs` });
    assert.equal(run(`${root}/out/main.mjs`), 'fixed\n', own.length > 0 ? undefined : 'control');
  }
}
