// about: A package lists one of its folders and requires each file, and those files share the bundle's modules.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'project/main.js': "console.log(require('rules').join());",
    'project/node_modules/rules/index.js': `const fs = require('fs'), path = require('path');
      const folder = path.join(__dirname, 'rules');
      for (const name of fs.readdirSync(folder).sort()) require(path.join(folder, name));
      module.exports = require('./registry');`,
    'project/node_modules/rules/registry.js': 'module.exports = [];',
    'project/node_modules/rules/rules/indent.js': "require('../registry').push('indent');",
    'project/node_modules/rules/rules/quotes.js': "require('../registry').push('quotes');",
  });
  const expected = 'indent,quotes\n';
  assert.equal(run(`${root}/project/main.js`), expected);
  const formats = { es: 'main.mjs', cjs: 'main.cjs' };
  process.chdir(`${root}/project`);
  for (const [format, entryFileNames] of Object.entries(formats)) {
    const bundle = await rollup({
      input: 'main.js',
      plugins: [nodeResolve(), commonjs({ platform: 'node' })],
      onLog() {},
    });
    await bundle.write({ dir: `dist/${format}`, format, entryFileNames });
    await bundle.close();
  }
  process.chdir(root);
  renameSync(`${root}/project/dist`, `${root}/deployed`);
  rmSync(`${root}/project`, { recursive: true });
  for (const [format, entry] of Object.entries(formats)) {
    const out = `${root}/deployed/${format}`;
    assert.equal(run(`${out}/${entry}`), expected);
  }
}
