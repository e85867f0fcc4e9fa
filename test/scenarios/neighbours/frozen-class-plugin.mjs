// about: A frozen instance of a class keeps its output hooks.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "import a from './a.js'; console.log(a);",
    'a.js': "module.exports = 'old';",
  });
  class Stamp {
    name = 'stamp';
    transform() {
      return null;
    }
    banner() {
      return "console.log('stamp');";
    }
  }
  const bundle = await rollup({
    input: `${root}/main.js`,
    plugins: [Object.freeze(new Stamp()), commonjs()],
  });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'stamp\nold\n');
}
