// about: A plugin that appends an `export` to every entry leaves CommonJS entries their own exports.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'a.js': "const dep = require('./dep.js');\nmodule.exports = { a: dep };",
    'b.js': "exports.b = require('./dep.js');",
    'dep.js': 'module.exports = 5;',
    'use.mjs': `const entry = await import('./out/' + process.argv[2] + '.mjs');
      console.log(JSON.stringify(entry.default), entry.version);`,
  });
  const stamp = {
    name: 'stamp',
    transform(code, id) {
      return this.getModuleInfo(id).isEntry ? `${code}\nexport const version = '1.0';` : null;
    },
  };
  for (const names of [['a'], ['a', 'b']]) {
    for (const plugins of [
      [stamp, commonjs()],
      [commonjs(), stamp],
    ]) {
      const bundle = await rollup({ input: names.map((name) => `${root}/${name}.js`), plugins });
      await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs', chunkFileNames: '[name].mjs' });
      for (const name of names) assert.equal(run(`${root}/use.mjs`, name), `{"${name}":5} 1.0\n`);
    }
  }
}
