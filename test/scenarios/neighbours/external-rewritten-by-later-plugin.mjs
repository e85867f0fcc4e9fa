// about: A later plugin that turns imports of a package into a global in its transform hook, as rollup-plugin-external-globals does, also reaches the requires of that package.
import assert from 'node:assert/strict';

/** Makes `name` external, and replaces each import or re-export of its default by a read of the global. */
const toGlobal = (name, variable) => ({
  name: 'to-global',
  resolveId: { order: 'pre', handler: (source) => (source === name ? false : null) },
  transform(code) {
    if (!code.includes(name)) return null;
    let result = code;
    for (const node of this.parse(code).body.toReversed()) {
      if (node.source?.value !== name || !node.specifiers) continue;
      const lines = node.specifiers.map((specifier, index) => {
        const key = (specifier.exported ? specifier.local : specifier.imported)?.name ?? 'default';
        const value = key === 'default' ? variable : `${variable}.${key}`;
        if (!specifier.exported) return `const ${specifier.local.name} = ${value};`;
        return `const read${node.start}_${index} = ${value}; export { read${node.start}_${index} as ${specifier.exported.name} };`;
      });
      result = result.slice(0, node.start) + lines.join('\n') + result.slice(node.end);
    }
    return { code: result, map: null };
  },
});

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs':
      "import kit from 'page-kit';\nimport button from './button.js';\nconsole.log(kit.brand, button);",
    'button.js': "const kit = require('page-kit');\nmodule.exports = `${kit.brand} button`;",
  });
  const bundle = await rollup({
    input: `${root}/main.mjs`,
    plugins: [commonjs(), toGlobal('page-kit', 'PageKit')],
  });
  await bundle.write({ file: `${root}/out/main.mjs`, intro: "globalThis.PageKit = { brand: 'teal' };" });
  assert.equal(run(`${root}/out/main.mjs`), 'teal teal button\n');
}
