// about: In a Vite 7 build, a guarded require of an optional peer that is not installed throws, so that the package takes its fallback.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite7');
  const root = tree({
    'package.json': '{ "name": "app" }',
    'main.js': "import painter from 'painter';\nconsole.log(painter);",
    'node_modules/painter/package.json':
      '{"name":"painter","version":"1.0.0","peerDependencies":{"glitter":"*"},"peerDependenciesMeta":{"glitter":{"optional":true}}}',
    'node_modules/painter/index.js': [
      'let glitter;',
      'try {',
      "  glitter = require('glitter');",
      '} catch {}',
      "module.exports = glitter ? glitter.paint() : 'plain';",
    ].join('\n'),
  });
  await build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [commonjs()],
    build: {
      minify: false,
      modulePreload: false,
      rollupOptions: { input: `${root}/main.js`, output: { entryFileNames: 'main.mjs' } },
    },
  });
  assert.equal(run(`${root}/dist/main.mjs`), 'plain\n');
}
