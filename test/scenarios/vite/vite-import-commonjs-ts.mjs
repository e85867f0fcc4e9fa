// about: In a Vite 7 build, a TypeScript file that is written as CommonJS can be imported, as a JavaScript one can.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite7');
  const root = tree({
    'main.js': "import limits from './limits.ts';\nconsole.log(limits.most);",
    'limits.ts': ["const step: number = require('./step.js');", 'module.exports = { most: step * 4 };'].join(
      '\n',
    ),
    'step.js': 'module.exports = 2;',
  });
  await build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [commonjs()],
    build: {
      minify: false,
      modulePreload: false,
      rollupOptions: { input: `${root}/main.js`, output: { entryFileNames: 'main.mjs' } },
    },
  });
  assert.equal(run(`${root}/dist/main.mjs`), '8\n');
}
