// about: `import.meta.hot.accept('./config.js')` still takes the update when that file was empty as the page loaded.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';

export default async function ({ commonjs, load, tree }) {
  const { createServer } = await load('vite7');
  const root = tree({
    'main.js':
      "import { size } from './config.js'; console.log(size); import.meta.hot.accept('./config.js', () => {});",
    'config.js': '// To do.',
  });
  const server = await createServer({
    root,
    configFile: false,
    logLevel: 'silent',
    optimizeDeps: { noDiscovery: true },
    server: { middlewareMode: true, ws: false },
    plugins: [commonjs()],
  });
  const urls = new Set(['/main.js']);
  for (const url of urls) {
    const { code } = await server.transformRequest(url);
    for (const [, next] of code.matchAll(/(?:from|import) ?["'](\/[^@"']+)["']/g)) urls.add(next);
  }
  const message = new Promise((resolve) => (server.environments.client.hot.send = resolve));
  writeFileSync(`${root}/config.js`, 'export const size = 1;');
  server.watcher.emit('change', `${root}/config.js`);
  assert.equal((await message).type, 'update');
  await server.close();
}
