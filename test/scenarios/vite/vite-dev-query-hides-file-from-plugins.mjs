// about: In Vite's dev server a plugin that goes by `id.endsWith('.js')` still transforms a script that uses `global`.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { createServer } = await load('vite8');
  const root = tree({
    'main.js': "import './setup.js'; export default globalThis.VERSION;",
    'setup.js': "global.VERSION = '__VERSION__';",
  });
  const version = {
    name: 'version',
    transform: (code, id) => (id.endsWith('.js') ? code.replace('__VERSION__', '1.0') : null),
  };
  for (const own of [[], [commonjs()]]) {
    const server = await createServer({
      root,
      configFile: false,
      logLevel: 'silent',
      optimizeDeps: { noDiscovery: true },
      server: { middlewareMode: true, ws: false },
      plugins: [version, ...own],
    });
    const note = own.length > 0 ? undefined : 'control';
    assert.equal((await server.ssrLoadModule('/main.js')).default, '1.0', note);
    await server.close();
  }
}
