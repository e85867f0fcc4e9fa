import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commonjs, project, runNode } from '../support/project.js';
import { quietConfig, RESOLVED_LIKE_NODE, SOURCES, VALUES, VITES } from './support.js';

const PLACES = ['plugins', 'build.rollupOptions.plugins'];
const PRINT = { 'main.js': "import values from './values.js'; console.log(JSON.stringify(values));" };

describe.each(Object.entries(VITES).flatMap((vite) => PLACES.map((place) => [...vite, place])))(
  'Vite %s (%s), in %s',
  (version, name, place) => {
    async function buildWith(files, build, options, rest) {
      const root = project(files);
      const { config, warnings } = quietConfig(root);
      const seen = new Map();
      const plugins = [
        commonjs(options),
        { name: 'spy', moduleParsed: ({ id, meta }) => void seen.set(id, meta.commonjs?.isCommonJS) },
      ];
      const output = { entryFileNames: 'main.mjs', chunkFileNames: '[name].mjs' };
      const rollupOptions = { output, ...(place !== 'plugins' && { plugins }) };
      await (
        await import(name)
      ).build({
        ...config,
        ...rest,
        plugins: place === 'plugins' ? plugins : [],
        build: { modulePreload: false, ...build, rollupOptions },
      });
      const read = (pattern) => {
        const names = readdirSync(join(root, 'dist'), { recursive: true }).filter((file) =>
          pattern.test(file),
        );
        return names.map((file) => readFileSync(join(root, 'dist', file), 'utf8')).join('');
      };
      return { root, warnings, seen, read, run: (file = 'main.mjs') => runNode(join(root, 'dist', file)) };
    }
    const library = { lib: { entry: 'main.js', formats: ['es'], cssFileName: 'style' } };

    test.each([
      ['an app', {}],
      ['a library', library],
      ['an SSR', { ssr: 'main.js' }],
    ])('%s build gives the values', async (_kind, build) => {
      const page = { 'index.html': '<script type="module" src="./main.js"></script>' };
      const { run, seen, root, warnings } = await buildWith({ ...page, ...PRINT, ...SOURCES }, build);
      expect(JSON.parse(await run())).toEqual(VALUES);
      expect([seen.get(join(root, 'lib.cjs')), seen.get(join(root, 'esm.js'))]).toEqual([
        'withRequireFunction',
        false,
      ]);
      expect(warnings).toEqual([expect.stringContaining('Content-Security-Policy')]);
    });

    test('in an SSR build a require gets the file of Node', async () => {
      const main = "import value from './entry.js'; console.log(JSON.stringify(value));";
      const config = { ssr: { noExternal: true }, resolve: { alias: { pinned: 'pinned/other.js' } } };
      const { run } = await buildWith(
        { 'main.js': main, ...RESOLVED_LIKE_NODE.files },
        { ssr: 'main.js' },
        {},
        config,
      );
      expect(JSON.parse(await run())).toEqual(RESOLVED_LIKE_NODE.value);
    });

    test('a file that its package does not export fails the build only if it is needed', async () => {
      const using = (code) =>
        buildWith(
          { 'main.js': "import './user.cjs';", 'user.cjs': code, ...RESOLVED_LIKE_NODE.files },
          library,
        );
      const caught = await using(
        "try { require('closed/private.js'); } catch (error) { console.log(error.code); }",
      );
      expect(await caught.run()).toBe('MODULE_NOT_FOUND\n');
      await expect(using("require('closed/private.js');")).rejects.toThrow(/closed/);
    });

    test.runIf(place === 'plugins')('a require of a missing file throws each time that it runs', async () => {
      const user = `'use strict'; const load = () => require('./absent.js');
        for (const time of [1, 2]) try { load(); } catch (error) { console.log(time, error.code); }`;
      const { run } = await buildWith({ 'main.js': "import './user.cjs';", 'user.cjs': user }, library);
      expect(await run()).toBe('1 MODULE_NOT_FOUND\n2 MODULE_NOT_FOUND\n');
    });

    test('required CSS, assets and ids with queries work', async () => {
      const { run, read } = await buildWith(
        {
          'main.js': "import './view.cjs';",
          'view.cjs':
            "require('./style.css'); console.log(require('./logo.svg').default.slice(0, 14), require('./note.txt?raw').default, require('./dep.js?v=1').a);",
          'style.css': '.kept { color: red }',
          'logo.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
          'note.txt': 'note',
          'dep.js': 'exports.a = 1;',
        },
        library,
      );
      expect(await run()).toBe('data:image/svg note 1\n');
      expect(read(/\.css$/)).toContain('.kept');
    });

    test('a worker is built with it', async () => {
      const files = {
        'index.html': '<script type="module" src="./main.js"></script>',
        'main.js': "new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });",
        'worker.js': PRINT['main.js'],
        ...SOURCES,
      };
      const { root, run } = await buildWith(files, {});
      const worker = readdirSync(join(root, 'dist/assets')).find((file) => file.startsWith('worker'));
      expect(JSON.parse(await run(`assets/${worker}`))).toEqual(VALUES);
    });

    test('the client gets nothing of Node, and SSR gets its require', async () => {
      const files = {
        'main.js': "import './dep.cjs';",
        'dep.cjs':
          "try { console.log(typeof require('OS'.toLowerCase()).EOL); } catch (error) { console.log(error.code); }",
      };
      expect(await (await buildWith(files, library)).run()).toBe('MODULE_NOT_FOUND\n');
      expect(await (await buildWith(files, { ssr: 'main.js' })).run()).toBe('string\n');
    });

    test.runIf(version < 8)(
      'build.commonjsOptions is honoured, and a dead NODE_ENV branch is dropped',
      async () => {
        const files = {
          'index.html': '<script type="module" src="./main.js"></script>',
          'main.js': "import dep from './dep.cjs'; console.log(dep.default);",
          'dep.cjs':
            "exports.__esModule = true; exports.default = process.env.NODE_ENV === 'never' ? require('./absent.js') : 'inner';",
        };
        expect(
          await (await buildWith(files, { commonjsOptions: { defaultIsModuleExports: true } })).run(),
        ).toBe('inner\n');
        expect(
          await (
            await buildWith(files, { commonjsOptions: { include: [] } }, { defaultIsModuleExports: true })
          ).run(),
        ).toBe('inner\n');
      },
    );

    test.runIf(version >= 8)('an option that cannot apply gets one warning', async () => {
      const { warnings } = await buildWith({ 'main.js': 'console.log(1);' }, library, {
        strictRequires: false,
      });
      expect(warnings).toEqual([expect.stringContaining('"strictRequires" has no effect')]);
    });
  },
);
