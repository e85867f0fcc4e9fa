// about: On Vite's dev server a `createRequire` call in an ES module gets the instance that Node has, as without the plugin.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

export default async function ({ commonjs, load, tree }) {
  const { createServer } = await load('vite8');
  const root = tree({
    'main.js':
      "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url); export default require('./state.cjs').value;",
    'state.cjs': "exports.value = 'fresh';",
  });
  createRequire(`${root}/`)('./state.cjs').value = 'set by the server';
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
    assert.equal((await server.ssrLoadModule('/main.js')).default, 'set by the server', note);
    await server.close();
  }
}
