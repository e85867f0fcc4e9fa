// about: The plugin works inside a wrapper that hands each hook a context with bound methods.
import assert from 'node:assert/strict';

const bound = (context) =>
  new Proxy(context, {
    get: (target, key) => (typeof target[key] === 'function' ? target[key].bind(target) : target[key]),
  });

function wrap(plugin) {
  const wrapped = { ...plugin };
  for (const name of ['buildStart', 'resolveId', 'load', 'transform', 'buildEnd']) {
    const hook = typeof plugin[name] === 'function' ? { handler: plugin[name] } : plugin[name];
    if (hook)
      wrapped[name] = {
        ...hook,
        handler(...args) {
          return hook.handler.apply(bound(this), args);
        },
      };
  }
  return wrapped;
}

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({ 'main.js': "console.log(require('./dep.js'));", 'dep.js': 'module.exports = 1;' });
  const bundle = await rollup({ input: `${root}/main.js`, plugins: [wrap(commonjs())] });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), '1\n');
}
