// Requires as people write them for Vite and webpack, on Vite 8 and in the dev server.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, createServer } from 'vite';
import { describe, expect, test } from 'vitest';
import { commonjs, project } from '../support/project.js';
import { quietConfig } from './support.js';

const components = {
  name: 'components',
  transform: (code, id) => (/\.(?:vue|svelte)$/.test(id) ? code.replace(/<\/?script>/g, '') : null),
};

/** Each gives the default export of `main.js`, with the settings of a browser. */
const HOSTS = {
  async 'a build'(config) {
    const rolldownOptions = {
      input: join(config.root, 'main.js'),
      preserveEntrySignatures: 'strict',
      output: { entryFileNames: 'main.mjs' },
    };
    await build({ ...config, build: { modulePreload: false, assetsInlineLimit: 0, rolldownOptions } });
    return (await import(pathToFileURL(join(config.root, 'dist/main.mjs')).href)).default;
  },
  async 'the dev server'(config) {
    const server = await createServer({
      ...config,
      ssr: { target: 'webworker', noExternal: true },
      server: { middlewareMode: true, ws: false, watch: null },
      optimizeDeps: { noDiscovery: true },
    });
    return (await server.ssrLoadModule('/main.js').finally(() => server.close())).default;
  },
};

describe.each(Object.keys(HOSTS))('in %s', (host) => {
  async function load(files, options) {
    const root = project({ 'main.js': "export { default } from './lib.js';", ...files });
    const { config, warnings } = quietConfig(root);
    const resolve = { alias: { '@': join(root, 'src'), '~': '/src' } };
    const value = await HOSTS[host]({ ...config, resolve, plugins: [commonjs(options), components] });
    return { value, warnings };
  }

  test('computed requires and contexts follow aliases and `imports`, and find TypeScript', async () => {
    const files = {
      'lib.js': `const context = require.context('@/words', false, /\\.js$/);
        module.exports = [
          ...['de', 'fr'].flatMap((name) => [require('@/words/' + name).yes, require('./src/words/' + name).yes]),
          require(\`~/words/\${'DE'.toLowerCase()}.js\`).yes,
          require('#words/' + 'DE'.toLowerCase()).yes,
          ...context.keys().map((key) => key + context(key).yes),
        ];`,
      'package.json': '{ "imports": { "#words/*": "./src/words/*.js" } }',
      'src/words/de.js': "exports.yes = 'ja';",
      'src/words/fr.ts': "export const yes: string = 'oui';",
    };
    expect(await load(files)).toEqual({
      value: ['ja', 'ja', 'oui', 'oui', 'ja', 'ja', './de.jsja'],
      warnings: [],
    });
  });

  test('requires count in TypeScript and in components', async () => {
    const files = {
      'main.js':
        "import a from './a.tsx'; import b from './B.vue'; import c from './c.ts'; export default [a, b, c];",
      'a.tsx': "const step: number = require('./steps/one.js'); export default step;",
      'B.vue':
        "<script>export default require('./steps/' + 'ONE'.toLowerCase()) + require('./C.svelte').default;</script>",
      'C.svelte': "<script>export default require('./steps/one.js');</script>",
      'c.ts': "const step: number = require('./steps/one.js'); module.exports = step * 3;",
      'steps/one.js': 'module.exports = 1;',
    };
    expect(await load(files, { transformMixedEsModules: true })).toEqual({ value: [1, 2, 3], warnings: [] });
  });

  test('a required image is a namespace, and its URL with `requireReturnsDefault`', async () => {
    const files = {
      'lib.js': "'use strict'; module.exports = [require('./logo.png'), require('./plain.js')];",
      'logo.png': 'image',
      'plain.js': 'exports.default = 1;',
    };
    const url = expect.stringMatching(/^\/.*logo.*\.png$/);
    expect((await load(files)).value[0].default).toEqual(url);
    for (const requireReturnsDefault of [(id) => id.endsWith('.png'), 'preferred'])
      expect(await load(files, { requireReturnsDefault })).toEqual({
        value: [url, { default: 1 }],
        warnings: [],
      });
  });

  test('what `browser` maps to false is empty, and a missing optional peer throws', async () => {
    const files = {
      'lib.js': `module.exports = [require('kit').empty];
        try { require('kit/peer.js'); } catch (error) { module.exports.push(error.code); }`,
      'package.json': '{}',
      'node_modules/kit/package.json': JSON.stringify({
        name: 'kit',
        browser: { './disk.js': false },
        peerDependencies: { peer: '*' },
        peerDependenciesMeta: { peer: { optional: true } },
      }),
      'node_modules/kit/index.js': "exports.empty = JSON.stringify(require('./disk.js'));",
      'node_modules/kit/disk.js': 'exports.open = 1;',
      'node_modules/kit/peer.js': "module.exports = require('peer');",
    };
    expect((await load(files)).value).toEqual(['{}', 'MODULE_NOT_FOUND']);
  });

  test('JSON, folders, added imports and the export "module.exports" are as on Node', async () => {
    const files = {
      'lib.js':
        "import name from './a/b/up.js';\nmodule.exports = [name, require('./data.json'), require('./star.mjs')];",
      'a/b/up.js': "module.exports = require('../..');",
      'index.js': "module.exports = 'index';",
      'data.json': '{ "default": 1, "__esModule": true }',
      'star.mjs': "export * from './value.mjs';",
      'value.mjs': "const value = 2; export { value as 'module.exports' };",
    };
    expect((await load(files)).value).toEqual(['index', { default: 1, __esModule: true }, 2]);
  });

  test('what will differ from Node gets a warning, and guarded code none', async () => {
    const files = {
      'main.js': "import './lib.js'; import './guarded.js'; export default (name) => require(name);",
      'lib.js': "exports.find = () => require.resolve('./main.js', { paths: ['/'] });",
      'guarded.js': "try { exports.a = require.main.require('./main.js'); } catch {}",
    };
    expect((await load(files)).warnings.toSorted()).toEqual(
      expect.arrayContaining([
        expect.stringContaining('with "paths"'),
        expect.stringContaining('is an ES module'),
      ]),
    );
    expect((await load(files)).warnings).toHaveLength(2);
  });
});
