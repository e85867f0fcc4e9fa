// Requires as people write them for Vite and webpack, in the builds that use the Rollup host.
import { join } from 'node:path';
import alias from '@rollup/plugin-alias';
import { describe, expect, test } from 'vitest';
import { build, commonjs, outputOf, project, resolver, runNode } from '../support/project.js';
import { quietConfig, VITES } from './support.js';

const words = {
  'src/words/de.js': "module.exports = 'ja';",
  'src/words/fr/index.js': "module.exports = 'oui';",
};

test('a computed require and a context follow @rollup/plugin-alias', async () => {
  const root = project({
    'main.js': `console.log(['de', 'fr'].map((name) => require('~/words/' + name)).join());
      const context = require.context('~/words', false, /\\.js$/); console.log(context.keys().map(context).join());`,
    ...words,
  });
  const built = await build(join(root, 'main.js'), {
    plugins: [alias({ entries: { '~': join(root, 'src') } }), resolver(), commonjs()],
  });
  expect([await built.run(), built.logs]).toEqual(['ja,oui\nja\n', []]);
});

test('a computed require follows `imports`', async () => {
  const files = {
    'main.js': "console.log(require(`#words/${'DE'.toLowerCase()}`), require('#db-' + 'PG'.toLowerCase()));",
    'package.json': JSON.stringify({
      imports: { '#words/*': './src/words/*.js', '#db-pg': './pg.js', '#other': './other.js' },
    }),
    'pg.js': "module.exports = 'pg';",
    'other.js': '= =',
    ...words,
  };
  expect(await outputOf(files)).toBe('ja pg\n');
});

describe.each([6, 7])('Vite %i', (version) => {
  async function outputWith(files, plugins) {
    const root = project(files);
    const { build } = await import(VITES[version]);
    const rollupOptions = {
      input: join(root, Object.keys(files)[0]),
      output: { entryFileNames: 'main.mjs' },
    };
    await build({
      ...quietConfig(root).config,
      plugins,
      build: { modulePreload: false, assetsInlineLimit: 0, rollupOptions },
    });
    return runNode(join(root, 'dist/main.mjs'));
  }

  test('a required image is a namespace, and its URL with `requireReturnsDefault`', async () => {
    const files = {
      'main.js': "const logo = require('./logo.png'); console.log(typeof logo, logo.default ?? logo);",
      'logo.png': 'image',
    };
    expect(await outputWith(files, [commonjs()])).toMatch(/^object \/assets\/logo-.*\.png\n$/);
    const requireReturnsDefault = (id) => id.endsWith('.png');
    expect(await outputWith(files, [commonjs({ requireReturnsDefault })])).toMatch(
      /^string \/assets\/logo-.*\.png\n$/,
    );
  });

  test('requires in components count with `transformMixedEsModules`, and a required one is lazy', async () => {
    const components = {
      name: 'components',
      transform: (code, id) => (/\.(?:vue|svelte)$/.test(id) ? code.replace(/<\/?script>/g, '') : null),
    };
    const files = {
      'main.tsx': "import a from './A.vue'; import './empty.ts'; console.log(a as string);",
      'A.vue': "<script>console.log('A'); export default 'a' + require('./B.svelte').default;</script>",
      'B.svelte':
        "<script>import './style.css'; console.log('B'); export default 'b' + require('./c.js');</script>",
      'c.js': "module.exports = 'c';",
      'style.css': 'a { color: red }',
      'empty.ts': 'interface Nothing {}',
    };
    expect(await outputWith(files, [components, commonjs({ transformMixedEsModules: true })])).toBe(
      'A\nB\nabc\n',
    );
  });

  test('what `browser` maps to false is empty, and a missing optional peer throws wherever it is required', async () => {
    const files = {
      'main.js':
        "console.log(require('kit').empty); try { require('kit/peer.js'); } catch (error) { console.log(error.code); }",
      'package.json': '{}',
      'node_modules/kit/package.json': JSON.stringify({
        name: 'kit',
        browser: { './disk.js': false },
        peerDependencies: { peer: '*' },
        peerDependenciesMeta: { peer: { optional: true } },
      }),
      'node_modules/kit/index.js': "exports.empty = JSON.stringify([require('./disk.js'), require('fs')]);",
      'node_modules/kit/disk.js': 'exports.open = 1;',
      'node_modules/kit/peer.js': "module.exports = require('peer');",
    };
    expect(await outputWith(files, [commonjs()])).toBe('[{},{}]\nMODULE_NOT_FOUND\n');
  });
});
