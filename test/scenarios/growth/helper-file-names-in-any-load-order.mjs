// about: With preserveModules, the names and bytes of the output files do not depend on which module loads first.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'a.js': "module.exports = () => require('./c.mjs');",
    'c.mjs': "console.log('c');\nexport default 1;",
    'b.js': 'module.exports = (name) => require(name);\nconsole.log(module.exports);',
  });
  async function build(slow) {
    const delay = {
      name: 'delay',
      load: (id) => (id === `${root}/${slow}` ? new Promise((done) => setTimeout(done, 300, null)) : null),
    };
    const bundle = await rollup({
      input: [`${root}/a.js`, `${root}/b.js`],
      plugins: [delay, commonjs()],
      onLog() {},
    });
    const { output } = await bundle.generate({ preserveModules: true });
    return Object.fromEntries(output.map(({ fileName, code }) => [fileName, code]));
  }
  const [first, second] = [await build('a.js'), await build('b.js')];
  const changed = Object.keys({ ...first, ...second }).filter((name) => first[name] !== second[name]);
  assert.deepEqual(changed, [], `these files differ: ${changed}`);
}
