// about: A project with no CommonJS gets the same responses from @web/dev-server with the plugin as without it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';

const FILES = {
  'index.html': '<script src="classic.js"></script><script type="module" src="main.js"></script>',
  'main.js': "import './empty.js'; import { one } from './one.js'; console.log(one, import('./setup.js'));",
  'one.js': 'export const one = typeof require;',
  'empty.js': '',
  'setup.js': "globalThis.host = typeof global === 'object' ? global : window;",
  'classic.js': 'counter = 0; this.next = () => ++counter;',
  'worker.js': 'onmessage = (event) => postMessage(event.data);',
};

async function responses(startDevServer, root, plugins) {
  // The server's own listener would take every interface, whatever the hostname.
  const server = await startDevServer({
    config: {
      rootDir: root,
      middlewareMode: true,
      port: 0,
      injectWebSocket: false,
      plugins,
      // The server watches a file only after it has answered for it. If that comes after `stop()`,
      // chokidar opens the closed watcher again, and a persistent one would keep the process alive.
      chokidarOptions: { persistent: false },
    },
    autoExitProcess: false,
    readCliArgs: false,
    readFileConfig: false,
    logStartMessage: false,
  });
  const listener = createServer(server.koaApp.callback()).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const texts = [];
  for (const name of Object.keys(FILES))
    texts.push(await (await fetch(`http://127.0.0.1:${listener.address().port}/${name}`)).text());
  listener.close();
  await server.stop();
  return texts;
}

export default async function ({ commonjs, load, tree }) {
  const { startDevServer } = await load('@web/dev-server');
  const { fromRollup } = await load('@web/dev-server-rollup');
  const root = tree(FILES);
  assert.deepEqual(
    await responses(startDevServer, root, [fromRollup(commonjs)()]),
    await responses(startDevServer, root, []),
  );
}
