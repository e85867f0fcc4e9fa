// about: With defaultIsModuleExports: 'auto', a "type": "module" app gets a compiled package's default export on Vite 8, as it does on Vite 7.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const root = tree({
    'package.json': '{ "name": "app", "type": "module" }',
    'main.js': "import Card from 'card';\nconsole.log(typeof Card);",
    'node_modules/card/package.json': '{ "name": "card", "version": "1.0.0" }',
    'node_modules/card/index.js':
      "Object.defineProperty(exports, '__esModule', { value: true });\nexports.default = function Card() {};",
  });
  for (const host of ['vite7', 'vite8']) {
    const { build } = await load(host);
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [commonjs({ defaultIsModuleExports: 'auto' })],
      build: {
        minify: false,
        modulePreload: false,
        rollupOptions: { input: `${root}/main.js`, output: { entryFileNames: 'main.mjs' } },
      },
    });
    assert.equal(`${host} ${run(`${root}/dist/main.mjs`)}`, `${host} function\n`);
  }
}
