// about: A script that Rolldown loads with the module type `text` keeps its text.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rolldown } = await load('rolldown');
  const root = tree({
    'main.js': "import text from './sample.js'; console.log(text);",
    'sample.js': '',
  });
  const raw = {
    name: 'raw',
    load: (id) =>
      id.endsWith('sample.js') ? { code: "const fs = require('node:fs');", moduleType: 'text' } : null,
  };
  for (const own of [[], [commonjs()]]) {
    const bundle = await rolldown({ input: `${root}/main.js`, platform: 'node', plugins: [raw, ...own] });
    await bundle.write({ file: `${root}/out/main.mjs` });
    assert.equal(
      run(`${root}/out/main.mjs`),
      "const fs = require('node:fs');\n",
      own.length > 0 ? undefined : 'control',
    );
  }
}
