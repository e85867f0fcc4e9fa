// about: Vite's dev server still serves a classic worker that assigns `onmessage` as a classic script.
import assert from 'node:assert/strict';
import { Script } from 'node:vm';

export default async function ({ commonjs, load, tree }) {
  const { createServer } = await load('vite7');
  const root = tree({
    'main.js': "new Worker(new URL('./worker.js', import.meta.url));",
    'worker.js': 'onmessage = (event) => postMessage(event.data);',
  });
  for (const own of [[], [commonjs()]]) {
    const server = await createServer({
      root,
      configFile: false,
      logLevel: 'silent',
      optimizeDeps: { noDiscovery: true },
      server: { middlewareMode: true, ws: false },
      plugins: own,
    });
    const note = own.length > 0 ? undefined : 'control';
    const [, url] = (await server.transformRequest('/main.js')).code.match(/"([^"]*worker\.js[^"]*)"/);
    const { code } = await server.transformRequest(url);
    assert.doesNotThrow(() => new Script(code), note);
    await server.close();
  }
}
