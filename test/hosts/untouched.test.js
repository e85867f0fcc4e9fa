// A project without CommonJS gets the same bytes with and without the plugin.
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { rolldown } from 'rolldown';
import { expect, test } from 'vitest';
import forEsbuild from '../../dist/esbuild.js';
import { commonjs, rollup } from '../support/project.js';
import { projectWith, quietConfig, VITES } from './support.js';

const FILES = {
  'package.json': '{ "type": "module", "sideEffects": ["./setup.js"] }',
  'main.js': `import './setup.js'; import { walk } from 'estree-walker'; import { flavour } from 'dual';
    import { typed } from './typed.ts';
    // This is no require('./x') and no module.exports.
    console.log(walk, flavour, typed, typeof require, await import('./later.js'));`,
  'setup.js': 'globalThis.host = typeof global; globalThis.self = (function () { return this; })();',
  'typed.ts': "const exports: string = 'module.exports';\nexport const typed = exports;",
  'later.js': `import './empty.js';
    try { console.log('require'); } catch {}
    export default 1;`,
  'empty.js': '',
  'node_modules/dual/package.json': '{ "main": "main.js", "module": "module.js", "sideEffects": false }',
  'node_modules/dual/main.js': "exports.flavour = 'main';",
  'node_modules/dual/module.js': "export const flavour = 'module';",
};

const codeOf = ({ output }) => output.map(({ code }) => code).join();

async function withVite(root, plugins, build) {
  const config = { ...quietConfig(root).config, plugins, ssr: { noExternal: true } };
  return codeOf(await (await import('vite')).build({ ...config, build: { write: false, ...build } }));
}

const HOSTS = {
  async Rolldown(root, plugins) {
    return codeOf(await (await rolldown({ input: join(root, 'main.js'), plugins, onLog() {} })).generate());
  },
  'Vite 8': (root, plugins) => withVite(root, plugins, { rolldownOptions: { input: join(root, 'main.js') } }),
  'an SSR build of Vite 8': (root, plugins) => withVite(root, plugins, { ssr: 'main.js' }),
  async esbuild(root, plugins) {
    const options = { bundle: true, format: 'esm', write: false, plugins: plugins.map(() => forEsbuild()) };
    return (await esbuild.build({ entryPoints: [join(root, 'main.js')], ...options })).outputFiles[0].text;
  },
};

test.each(Object.keys(HOSTS))('on %s', async (host) => {
  const root = projectWith(['estree-walker'], FILES);
  expect(await HOSTS[host](root, [commonjs()])).toBe(await HOSTS[host](root, []));
});

const SCRIPTS = {
  'main.js': `import './setup.js'; import { a } from './a.js'; import * as empty from './empty.js';
    console.log(a, empty, await import('./late.js'));`,
  'second.js': 'function ready() { return 1; } console.log(ready);',
  'a.js': "import './setup.js'; export const a = 1;",
  'setup.js': 'const start = Date.now(); globalThis.elapsed = () => Date.now() - start;',
  'late.js': "console.log('late');",
  'empty.js': '',
};

const inputsOf = (root) => [join(root, 'main.js'), join(root, 'second.js')];

async function withOlderVite(name, root, plugins) {
  const build = { write: false, target: 'esnext', minify: false, rollupOptions: { input: inputsOf(root) } };
  return codeOf(await (await import(name)).build({ ...quietConfig(root).config, plugins, build }));
}

const ROLLUP_HOSTS = {
  async Rollup(root, plugins) {
    const options = { input: inputsOf(root), plugins: [nodeResolve(), plugins], onLog() {} };
    const cold = await rollup(options);
    const warm = await rollup({ ...options, cache: cold.cache });
    return [codeOf(await cold.generate({})), codeOf(await warm.generate({ preserveModules: true }))];
  },
  'Vite 6': (root, plugins) => withOlderVite('vite6', root, plugins),
  'Vite 7': (root, plugins) => withOlderVite('vite7', root, plugins),
};

test.each(Object.keys(ROLLUP_HOSTS))('files without a trace of either format, on %s', async (host) => {
  const root = projectWith([], SCRIPTS);
  expect(await ROLLUP_HOSTS[host](root, [commonjs()])).toEqual(await ROLLUP_HOSTS[host](root, []));
});

const SERVED = {
  ...FILES,
  'package.json': '{}',
  'setup.js': "globalThis.host = typeof global === 'object' ? global : window;",
  'page.js': `import './empty.js'; import * as all from './empty.js'; export * from './empty.js';
    new Worker(new URL('./worker.js', import.meta.url));
    import.meta.hot.accept('./empty.js', () => console.log(all));`,
  'worker.js': 'this.onmessage = (event) => postMessage(event.data);',
  'classic.js': 'counter = 0; function next() { return ++this.counter; }',
  'umd.js': "(function (root) { root.umd = 1; })(typeof exports === 'object' ? exports : this);",
  'server.js': `import { createRequire } from 'node:module'; import './global.js';
    const require = createRequire(import.meta.url);
    export default require('./package.json');`,
  'global.js': 'global.isReady = true;',
};
const MODULES = ['/main.js', '/setup.js', '/typed.ts', '/later.js', '/page.js', '/empty.js'];

test.each(
  [7, 8].flatMap((version) => [
    [version, 'client', [...MODULES, '/worker.js?worker_file&type=classic', '/classic.js', '/umd.js']],
    [version, 'ssr', [...MODULES, '/server.js', '/global.js']],
  ]),
)('on the dev server of Vite %i, for %s', async (version, side, urls) => {
  const root = projectWith(['estree-walker'], SERVED);
  async function responses(plugins) {
    const { createServer } = await import(VITES[version]);
    const server = await createServer({
      ...quietConfig(root).config,
      plugins,
      server: { middlewareMode: true, ws: false, watch: null, preTransformRequests: false },
      optimizeDeps: { noDiscovery: true },
    });
    const output = [];
    for (const url of urls) output.push(await server.environments[side].transformRequest(url));
    await server.close();
    // The version of the packages is a hash of the config, with the names of its plugins.
    return output.map(({ code }) => code.replace(/\?v=\w+/g, ''));
  }
  expect(await responses([commonjs()])).toEqual(await responses([]));
});
