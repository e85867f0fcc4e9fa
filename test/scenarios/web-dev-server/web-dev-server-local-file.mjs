// about: Under @web/dev-server's fromRollup, a page can import a CommonJS file of the project.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';

export default async function ({ commonjs, load, tree }) {
  const { startDevServer } = await load('@web/dev-server');
  const { fromRollup } = await load('@web/dev-server-rollup');
  const root = tree({
    'main.js': "import double from './double.js';\nconsole.log(double(21));",
    'double.js': 'module.exports = (n) => n * 2;',
  });
  const plugins = [fromRollup(commonjs)({ strictRequires: 'auto' })];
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
  // Loads the served modules as a browser would: each by its URL, with no require and no module.
  const client = `
    import { SourceTextModule } from 'node:vm';
    const modules = new Map();
    async function fetchModule(url) {
      const response = await fetch(url);
      if (!response.ok) throw new Error(response.status + ' for ' + url);
      const initializeImportMeta = (meta) => (meta.url = url);
      return new SourceTextModule(await response.text(), { identifier: url, initializeImportMeta });
    }
    const moduleAt = (url) => modules.get(url) ?? modules.set(url, fetchModule(url)).get(url);
    const main = await moduleAt('http://127.0.0.1:${listener.address().port}/main.js');
    await main.link((specifier, { identifier }) => moduleAt(new URL(specifier, identifier).href));
    await main.evaluate();`;
  try {
    const flags = ['--no-warnings', '--experimental-vm-modules', '--input-type=module', '--eval', client];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, flags, { timeout: 30_000 }).catch(
      (error) => error,
    );
    assert.equal(stdout, '42\n', stderr.match(/^\w*Error.*/m)?.[0]);
  } finally {
    listener.close();
    await server.stop();
  }
}
