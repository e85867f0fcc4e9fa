// about: A computed require finds the files of a folder that is a symlink to one of its siblings.
import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'src/main.js':
      "const messages = (locale) => require('./locales/' + locale + '/messages.js');\nconsole.log(messages(process.argv[2]));",
    'src/locales/en/messages.js': "module.exports = 'hello';",
  });
  symlinkSync('en', `${root}/src/locales/en-US`, 'dir');
  assert.equal(run(`${root}/src/main.js`, 'en-US'), 'hello\n');
  const bundle = await rollup({ input: `${root}/src/main.js`, plugins: [commonjs()] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  rmSync(`${root}/src`, { recursive: true });
  assert.equal(run(`${root}/out/main.mjs`, 'en'), 'hello\n');
  assert.equal(run(`${root}/out/main.mjs`, 'en-US'), 'hello\n');
}
