// about: Under @web/dev-server, requires of files, packages and JSON, cycles and named imports work, an edit is seen, and a classic script stays one.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { promisify } from 'node:util';

const FILES = {
  'my site/main.js': `import lib, { hidden, even } from './lib.cjs';
    import { paint } from 'painter';
    import * as umd from './umd.js';
    import { passed } from './star.js';
    const later = await import('./two words.js');
    console.log(JSON.stringify([hidden, even(4), lib.data, lib.paint === paint, paint(), umd.umd, passed,
      later.default, lib.esm, lib.word('de'), lib.absent, lib.mode]));`,
  'my site/lib.cjs': `exports['hid' + 'den'] = 'hidden';
    exports.even = require('./even').even;
    exports.data = require('./data.json').n;
    exports.paint = require('painter').paint;
    exports.esm = require('./esm.js').named;
    exports.word = (name) => require('./words/' + name);
    exports.mode = process.env.NODE_ENV;
    if (exports.never) require('./words/fr.js');
    try { require('absent'); } catch (error) { exports.absent = error.code; }`,
  'my site/even.js': "const odd = require('./odd'); exports.even = (n) => n === 0 || odd.odd(n - 1);",
  'my site/odd.js': "const even = require('./even'); exports.odd = (n) => n !== 0 && even.even(n - 1);",
  'my site/data.json': '{ "n": 7 }',
  'my site/esm.js': "export const named = 'named';",
  'my site/star.js': "export * from './passed.js';",
  'my site/passed.js': "exports.passed = 'passed';",
  'my site/two words.js': "module.exports = 'later';",
  'my site/umd.js': "(function (root) { root.umd = 'umd'; })(typeof exports === 'object' ? exports : this);",
  'my site/words/de.js': "module.exports = 'ja';",
  'my site/words/fr.js': "throw new Error('fr runs');",
  'my site/entry.cjs': "console.log(require('./even').even(3));",
  // Above the root, as in a workspace.
  'node_modules/painter/package.json': '{ "name": "painter", "main": "lib/index.js" }',
  'node_modules/painter/lib/index.js': "exports.paint = () => require('./brush') + require('colour');",
  'node_modules/painter/lib/brush.js': "module.exports = 'wide ';",
  'node_modules/colour/package.json': '{ "exports": { "import": "./wrong.mjs", "require": "./red.js" } }',
  'node_modules/colour/red.js': "module.exports = 'red';",
};

/** Loads the served modules as a browser would: each by its URL, with no require and no module. */
const CLIENT = `
  import { SourceTextModule } from 'node:vm';
  const modules = new Map();
  const find = (specifier, { identifier }) => moduleAt(new URL(specifier, identifier).href);
  async function start(module) {
    await module.link(find);
    await module.evaluate();
    return module;
  }
  async function fetchModule(url) {
    const response = await fetch(url);
    if (!response.ok || !response.headers.get('content-type').includes('javascript')) throw new Error(url);
    const importModuleDynamically = (specifier, module) => find(specifier, module).then(start);
    return new SourceTextModule(await response.text(), { identifier: url, importModuleDynamically });
  }
  const moduleAt = (url) => modules.get(url) ?? modules.set(url, fetchModule(url)).get(url);
  await start(await moduleAt(process.argv[1]));`;

export default async function ({ commonjs, load, tree }) {
  const { startDevServer } = await load('@web/dev-server');
  const { fromRollup } = await load('@web/dev-server-rollup');
  const { default: replace } = await load('@rollup/plugin-replace');
  const rootDir = `${tree(FILES)}/my site`;
  const values = { 'process.env.NODE_ENV': '"test"' };
  const plugins = [fromRollup(replace)({ preventAssignment: true, values }), fromRollup(commonjs)()];
  // The server's own listener would take every interface, whatever the hostname.
  const server = await startDevServer({
    config: {
      rootDir,
      nodeResolve: true,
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
  const origin = `http://127.0.0.1:${listener.address().port}`;
  const flags = ['--no-warnings', '--experimental-vm-modules', '--input-type=module', '--eval', CLIENT];
  const open = async (name) =>
    JSON.parse((await promisify(execFile)(process.execPath, [...flags, `${origin}/${name}`])).stdout);
  try {
    const expected = ['hidden', true, 7, true, 'wide red', 'umd', 'passed', 'later', 'named', 'ja'];
    assert.deepEqual(await open('main.js'), [...expected, 'MODULE_NOT_FOUND', 'test']);
    assert.equal(await open('entry.cjs'), false);
    writeFileSync(`${rootDir}/data.json`, '{ "n": 8 }');
    writeFileSync(`${rootDir}/words/de.js`, "module.exports = 'jawohl';");
    const edited = await open('main.js');
    assert.deepEqual([edited[2], edited[9]], [8, 'jawohl']);
    for (const name of ['umd.js', 'data.json', 'esm.js'])
      assert.equal(
        await (await fetch(`${origin}/${name}`)).text(),
        readFileSync(`${rootDir}/${name}`, 'utf8'),
      );
  } finally {
    listener.close();
    await server.stop();
  }
}
