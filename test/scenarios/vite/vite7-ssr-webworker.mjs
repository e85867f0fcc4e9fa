// about: With Vite's `ssr.target: 'webworker'` a require gets a package's browser file, and the bundle imports nothing of Node.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { build } = await load('vite7');
  const root = tree({
    'package.json': '{ "type": "module" }',
    'main.js': "import transport from 'client'; console.log(transport);",
    'node_modules/client/package.json': '{ "name": "client", "main": "index.js" }',
    'node_modules/client/index.js':
      "try { require('not-installed'); } catch {}\nmodule.exports = require('transport');",
    'node_modules/transport/package.json':
      '{ "name": "transport", "main": "node.js", "browser": "browser.js" }',
    'node_modules/transport/node.js': "module.exports = 'sockets';",
    'node_modules/transport/browser.js': "module.exports = 'fetch';",
  });
  await build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [commonjs()],
    ssr: { target: 'webworker', noExternal: true },
    build: { ssr: 'main.js', outDir: 'out' },
  });
  assert.equal(run(`${root}/out/main.js`), 'fetch\n');
  assert.doesNotMatch(readFileSync(`${root}/out/main.js`, 'utf8'), /from\s*["'](?:node:|module["'])/);
}
