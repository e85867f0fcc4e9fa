// about: `typeof require('util').inherits` is `function` with a polyfill that has no side effects.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js': "console.log(typeof require('util').inherits);",
  });
  const sources = {
    '\0util': "import inherits from 'inherits'; export { inherits }; export default { inherits };",
    '\0inherits':
      "var f; if (typeof Object.create === 'function') { f = function () {}; } else { f = function () {}; } export default f;",
  };
  // As rollup-plugin-polyfill-node does it.
  const polyfills = {
    name: 'polyfills',
    resolveId: (source) => (sources[`\0${source}`] ? { id: `\0${source}`, moduleSideEffects: false } : null),
    load: (id) => sources[id],
  };
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs(), polyfills] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'function\n');
}
