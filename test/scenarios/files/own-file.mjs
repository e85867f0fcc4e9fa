// about: A package finds its own files: by `__dirname`, through a folder kept in a variable, and by `import.meta.url`.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const root = tree({
    'project/main.mjs': `import banner from 'banner';
      import render from 'pages';
      import words from 'words';
      console.log(banner, ['home', 'about'].map(render).join(), words);`,
    'project/node_modules/banner/index.js':
      "module.exports = require('fs').readFileSync(require('path').join(__dirname, 'banner.txt'), 'utf8');",
    'project/node_modules/banner/banner.txt': 'welcome',
    'project/node_modules/pages/package.json': '{"name":"pages","version":"1.0.0","main":"lib/index.js"}',
    'project/node_modules/pages/lib/index.js': `const fs = require('fs'), path = require('path');
      const base = path.resolve(__dirname, '..');
      const folder = path.join(base, 'templates');
      module.exports = (name) => fs.readFileSync(path.join(folder, name + '.html'), 'utf8');`,
    'project/node_modules/pages/templates/home.html': '<home>',
    'project/node_modules/pages/templates/about.html': '<about>',
    'project/node_modules/words/package.json':
      '{"name":"words","version":"1.0.0","type":"module","exports":"./index.js"}',
    'project/node_modules/words/index.js': `import { readFileSync } from 'node:fs';
      export default readFileSync(new URL('./words.txt', import.meta.url), 'utf8');`,
    'project/node_modules/words/words.txt': 'one two',
  });
  const expected = 'welcome <home>,<about> one two\n';
  assert.equal(run(`${root}/project/main.mjs`), expected);
  const formats = { es: 'main.mjs', cjs: 'main.cjs' };
  process.chdir(`${root}/project`);
  for (const [format, entryFileNames] of Object.entries(formats)) {
    const bundle = await rollup({
      input: 'main.mjs',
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
