// about: A federation plugin that copies the functions of a chunk named "commonjs-proxy" into the chunks that import them, as @module-federation/vite does, leaves a working bundle.
import assert from 'node:assert/strict';

/** Serves `kit`, gives each id made from its id a chunk of that name, and copies what it takes for stateless interop helpers to their users. */
const federation = {
  name: 'federation',
  resolveId: { order: 'pre', handler: (source) => (source === 'kit' ? '\0shared-kit.js' : null) },
  load: (id) =>
    id === '\0shared-kit.js' ? 'export const brand = String(globalThis.brand ?? "teal");' : null,
  outputOptions: (output) => ({
    ...output,
    manualChunks: (id) => id.match(/shared-kit.*/)?.[0].replace(/[^\w-]/g, '_'),
  }),
  generateBundle(output, bundle) {
    for (const proxy of Object.values(bundle).filter(({ fileName }) => fileName.includes('commonjs-proxy'))) {
      const { body } = this.parse(proxy.code);
      const exported = body.flatMap((node) =>
        node.type === 'ExportNamedDeclaration' ? node.specifiers : [],
      );
      for (const user of Object.values(bundle)) {
        const from = this.parse(user.code).body.find((node) => node.source?.value.endsWith(proxy.fileName));
        if (!from?.specifiers.length) continue;
        const lines = from.specifiers.map(({ imported, local }) => {
          const inner = exported.find((specifier) => specifier.exported.name === imported.name).local.name;
          const helper = body.find((node) => node.type === 'FunctionDeclaration' && node.id.name === inner);
          return helper
            ? `function ${local.name}${proxy.code.slice(helper.id.end, helper.end)}`
            : `import { ${imported.name} as ${local.name} } from ${from.source.raw};`;
        });
        user.code = user.code.slice(0, from.start) + lines.join('\n') + user.code.slice(from.end);
      }
    }
  },
};

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs':
      "for (const page of [await import('./list.js'), await import('./form.js')]) console.log(page.default);",
    'list.js': "const kit = require('kit');\nmodule.exports = `list ${Object.keys(kit)} ${kit.brand}`;",
    'form.js': "const kit = require('kit');\nmodule.exports = `form ${Object.keys(kit)} ${kit.brand}`;",
  });
  const bundle = await rollup({ input: `${root}/main.mjs`, plugins: [commonjs(), federation] });
  await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs', chunkFileNames: '[name].mjs' });
  assert.equal(run(`${root}/out/main.mjs`), 'list brand teal\nform brand teal\n');
}
