import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { commonjs, project, writeFiles } from '../support/project.js';
import { chromium, projectWith, quietConfig, RESOLVED_LIKE_NODE, SOURCES, VALUES, VITES } from './support.js';

const LINKED = {
  'workspace/linked/package.json': '{ "name": "linked", "main": "index.js" }',
  'workspace/linked/index.js': "exports.linked = require('./inner.js');",
  'workspace/linked/inner.js': "module.exports = 'linked';",
  'aliased/target.js': "module.exports = 'aliased';",
};

const PAGE = {
  'index.html': '<div id="root"></div><script type="module" src="./main.js"></script>',
  'main.js': `import { createElement } from 'react'; import { createRoot } from 'react-dom/client';
    import App from './App.js'; import values from './values.js'; import { linked } from 'linked';
    window.values = { ...values, linked };
    createRoot(document.getElementById('root')).render(createElement(App));`,
  'App.js': `const React = require('react'); const Label = require('./Label.jsx'); require('./style.css');
    module.exports = function App() {
      const [count, setCount] = React.useState(0);
      return React.createElement('button', { onClick: () => setCount(count + 1) }, React.createElement(Label), ' ', count);
    };`,
  'Label.jsx':
    "const text = require('./text.js');\nmodule.exports = () => <b>{text} {require('@/target')}</b>;",
  'text.js': "module.exports = 'first';",
  'style.css': 'button { color: rgb(1, 2, 3) }',
};

const LIKE_NODE = {
  'a require gets the file of Node': RESOLVED_LIKE_NODE,
  'a byte order mark is ignored': {
    files: {
      'main.js': "\uFEFF// Saved on Windows.\r\nmodule.exports = require('./two.js')\r\n",
      'two.js': '\uFEFFmodule.exports = 2',
    },
    value: 2,
  },
  'a file with an unknown extension is CommonJS': {
    files: { 'main.js': "module.exports = require('./app.conf').port;", 'app.conf': 'exports.port = 80;' },
    value: 80,
  },
  'a plain script runs once, imported and required': {
    files: {
      'main.mjs':
        "import blank from './count.js'; import same from './user.js'; export default [blank === same, globalThis.runs.splice(0)];",
      'user.js': "module.exports = require('./count.js');",
      'count.js': "(globalThis.runs ||= []).push('ran');",
    },
    value: [true, ['ran']],
  },
  'an import runs no getter that it does not name': {
    files: {
      'main.mjs': "export { near as default } from './lib.js';",
      'lib.js':
        "exports.near = 1; Object.defineProperty(exports, 'far', { enumerable: true, get() { throw new Error('read'); } });",
    },
    value: 1,
  },
  'a match that imports a missing file is left out': {
    files: {
      'main.js': "module.exports = require('./x/' + 'A'.toLowerCase());",
      'x/a.js': 'module.exports = 1;',
      'x/lost.mjs': "import './nowhere.mjs';",
    },
    value: 1,
  },
  'createRequire is left to Node beside a free require': {
    files: {
      'main.js': `import { createRequire } from 'node:module'; const load = createRequire(import.meta.url);
        export default [require('./a.cjs'), load('./b.cjs')];`,
      'a.cjs': 'module.exports = 1;',
      'b.cjs': 'module.exports = module.constructor.name;',
    },
    options: () => ({ transformMixedEsModules: true }),
    value: [1, 'Module'],
  },
  'an addon is left to Node': {
    files: {
      'main.js': "try { require('./hash.node'); } catch (error) { module.exports = error.code; }",
      'hash.node': 'not a library',
    },
    value: 'ERR_DLOPEN_FAILED',
  },
  'require.resolve gives a path that can be read': {
    files: {
      'main.js': "module.exports = require('fs').readFileSync(require.resolve('./query.sql'), 'utf8');",
      'query.sql': 'SELECT 1',
    },
    value: 'SELECT 1',
  },
  'require.resolve gives the path of a file that a computed require may load too': {
    files: {
      'main.js': `const text = require('fs').readFileSync(require.resolve('./x/a.js'), 'utf8');
        module.exports = [text, require('./x/' + 'A'.toLowerCase()), typeof require.resolve('./x/lost.mjs')];`,
      'x/a.js': 'module.exports = 1;',
      'x/lost.mjs': "import './nowhere.mjs';",
    },
    value: ['module.exports = 1;', 1, 'string'],
  },
  'a file outside dynamicRequireRoot is served': {
    files: { 'main.js': 'module.exports = [(name) => require(name)].length;', 'src/a.js': '' },
    options: (root) => ({ dynamicRequireTargets: [`${root}/src/*.js`], dynamicRequireRoot: `${root}/src` }),
    value: 1,
  },
  'TypeScript that is written as CommonJS can be imported': {
    files: {
      'main.mjs': "import limits, { hidden } from './limits.ts'; export default [limits.most, hidden];",
      'limits.ts':
        "const step: number = require('./step');\nmodule['exports'] = { most: step * 4, ['hid' + 'den']: 1 };",
      'step.ts': 'const step: number = 2;\nexport = step;',
    },
    value: [8, 1],
  },
  'an import is found wherever its comments stand': {
    files: {
      'main.mjs':
        "import { hidden } from /* it's here */ './lib.js'; export * as all from './lib.js'; import * as own from './main.mjs'; export default [hidden, own.all.hidden];",
      'lib.js': "exports['hid' + 'den'] = 1;",
    },
    value: [1, 1],
  },
  'the export "module.exports" is what a require gives, through export * too': {
    files: {
      'main.js': "module.exports = [require('./star.mjs'), require('./text.mjs').text];",
      'star.mjs': "export * from './value.mjs';",
      'value.mjs': "const value = 1; export { value as 'module.exports' };",
      'text.mjs': `export const text = "as 'module.exports'".length;`,
    },
    value: [1, 19],
  },
  'a required ES module can call back': {
    files: {
      'main.mjs': "import a from './a.js'; export default a.read();",
      'a.js': "exports.name = 'a'; exports.read = () => require('./middle.mjs').seen;",
      'middle.mjs': "import b from './b.js'; export const seen = b;",
      'b.js': "module.exports = require('./a.js').name;",
    },
    value: 'a',
  },
};

function setUp(version, files) {
  const root = projectWith(['react', 'react-dom', 'scheduler'], { ...files, ...SOURCES, ...LINKED });
  symlinkSync(join(root, 'workspace/linked'), join(root, 'node_modules/linked'));
  const jsx = version < 8 ? { esbuild: { jsx: 'automatic' } } : {};
  const resolve = { alias: { '@': join(root, 'aliased') } };
  return {
    root,
    config: {
      ...quietConfig(root).config,
      ...jsx,
      resolve,
      plugins: [commonjs()],
      server: { port: 0, host: '127.0.0.1', hmr: { overlay: false } },
    },
  };
}

describe.each(Object.entries(VITES))('the dev server of Vite %s', (version, name) => {
  test('serves CommonJS to ssrLoadModule, and sees an edit', async () => {
    const { root, config } = setUp(version, {
      'entry.cjs':
        "exports.all = [require('linked').linked, require('@/target'), typeof require('node:os').EOL];",
    });
    const server = await (
      await import(name)
    ).createServer({
      ...config,
      server: { middlewareMode: true, ws: false },
      optimizeDeps: { noDiscovery: true },
    });
    try {
      expect((await server.ssrLoadModule('/values.js')).default).toEqual(VALUES);
      const entry = await server.ssrLoadModule('/entry.cjs');
      expect([entry.all, entry.default.all]).toEqual(Array(2).fill(['linked', 'aliased', 'string']));
      const edited = async () => {
        writeFiles(root, { 'words/de.js': "module.exports = 'jawohl';" });
        return (await server.ssrLoadModule('/values.js')).default.word;
      };
      await expect.poll(edited, { timeout: 20_000, interval: 300 }).toBe('jawohl');
      writeFiles(root, { 'words/it.js': "module.exports = 'si';" });
      const added = async () => (await server.ssrLoadModule('/lib.cjs')).word('it');
      await expect.poll(added, { timeout: 20_000, interval: 300 }).toBe('si');
    } finally {
      await server.close();
    }
  });

  test.each(Object.entries(LIKE_NODE))('on the server, %s', async (_rule, { files, options, value }) => {
    const root = project(files);
    const server = await (
      await import(name)
    ).createServer({
      ...quietConfig(root).config,
      plugins: [commonjs(options?.(root))],
      resolve: { alias: { pinned: 'pinned/other.js' } },
      server: { middlewareMode: true, ws: false, watch: null },
      optimizeDeps: { noDiscovery: true },
    });
    try {
      expect((await server.ssrLoadModule(`/${Object.keys(files)[0]}`)).default).toEqual(value);
    } finally {
      await server.close();
    }
  });
});

if (!chromium) console.warn('Skipping the browser tests: no Chromium on PATH or in CHROMIUM.');

describe.runIf(chromium)('a React page with CommonJS sources', () => {
  let browser;
  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync'];
    browser = await (await import('playwright-core')).chromium.launch({ executablePath: chromium, args });
  }, 60_000);
  afterAll(() => browser.close());

  async function open(server) {
    const page = await browser.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('response', (response) => response.status() >= 500 && errors.push(response.url()));
    await page.goto(server.resolvedUrls.local[0]);
    const text = () => page.textContent('button', { timeout: 500 }).catch(() => errors.join());
    await expect.poll(text, { timeout: 30_000 }).toBe('first aliased 0');
    await page.click('button');
    await expect.poll(text, { timeout: 30_000 }).toBe('first aliased 1');
    expect(await page.evaluate('window.values')).toEqual({ ...VALUES, linked: 'linked' });
    expect(await page.evaluate("getComputedStyle(document.querySelector('button')).color")).toBe(
      'rgb(1, 2, 3)',
    );
    return text;
  }

  test('the example works', async () => {
    const root = fileURLToPath(new URL('../../examples/vite-app', import.meta.url));
    const config = { root, cacheDir: project(), logLevel: 'error', server: { port: 0, host: '127.0.0.1' } };
    const server = await (await (await import('vite')).createServer(config)).listen();
    try {
      const page = await browser.newPage();
      await page.goto(server.resolvedUrls.local[0]);
      await page.click('text=Hello');
      expect(await page.textContent('button')).toBe('Hallo');
    } finally {
      await server.close();
    }
  });

  describe.each(Object.entries(VITES))('with Vite %s', (version, name) => {
    test('works in dev, where an edit reaches the page', async () => {
      const { root, config } = setUp(version, PAGE);
      const server = await (await (await import(name)).createServer(config)).listen();
      try {
        const text = await open(server);
        writeFiles(root, { 'text.js': "module.exports = 'second';" });
        await expect.poll(text, { timeout: 20_000 }).toBe('second aliased 0');
      } finally {
        await server.close();
      }
    });

    test('takes an accepted update of CommonJS, beside a classic script and a glob of UMD', async () => {
      const { root, config } = setUp(version, {
        'index.html': '<script src="./classic.js"></script><script type="module" src="./main.js"></script>',
        'classic.js': 'this.seen = [];',
        'main.js': `import { size } from './config.js';
          const [umd] = Object.values(import.meta.glob('./all/*.js', { eager: true }));
          seen.push(size, umd.default);
          import.meta.hot.accept('./config.js', (next) => seen.push(next.other));`,
        'config.js': 'exports.size = 1;',
        'all/umd.js': "if (typeof module === 'object') module.exports = 'umd';",
      });
      const server = await (await (await import(name)).createServer(config)).listen();
      try {
        const page = await browser.newPage();
        await page.goto(server.resolvedUrls.local[0]);
        const seen = () => page.evaluate('window.seen.slice(0, 3)');
        await expect.poll(seen, { timeout: 20_000 }).toEqual([1, 'umd']);
        const edit = () =>
          writeFiles(root, { 'config.js': 'exports.size = 2; exports.other = 3;' }) && seen();
        await expect.poll(edit, { timeout: 20_000, interval: 500 }).toEqual([1, 'umd', 3]);
      } finally {
        await server.close();
      }
    });

    test('works built', async () => {
      const { config } = setUp(version, PAGE);
      const vite = await import(name);
      await vite.build(config);
      const server = await vite.preview({ ...config, preview: { port: 0, host: '127.0.0.1' } });
      await open(server).finally(() => server.close());
    });
  });
});
