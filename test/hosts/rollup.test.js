import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { describe, expect, test } from 'vitest';
import {
  build,
  buildFiles,
  commonjs,
  outputOf,
  project,
  resolver,
  runNode,
  writeFiles,
} from '../support/project.js';

const load = createRequire(import.meta.url);
const runBeside = (file, name, code) => runNode(join(writeFiles(dirname(file), { [name]: code }), name));

describe('entries', () => {
  const library = {
    'main.js': "const dep = require('./dep.js'); module.exports = function add(a) { return a + dep.step; };",
    'dep.js': 'Math.random(); exports.step = global.step || 1;',
  };

  test('has a default export only, so CommonJS output gives module.exports', async () => {
    const built = await buildFiles(library);
    expect((await built.bundle.generate({})).output[0]).toMatchObject({
      exports: ['default'],
      facadeModuleId: join(built.root, 'main.js'),
    });
    expect(load(await built.write({ format: 'cjs', exports: 'auto' }))(1)).toBe(2);
  });

  test.each(['iife', 'umd', 'amd', 'system'])('works as %s', async (format) => {
    const code = await (await buildFiles(library)).code({ format, name: 'result' });
    const context = { step: 2 };
    if (format === 'amd') context.define = (factory) => (context.result = factory());
    context.System = {
      register: (_name, _imports, declare) => declare((_key, value) => (context.result = value)).execute(),
    };
    runInNewContext(code, context);
    expect(context.result(1)).toBe(3);
  });

  const pair = {
    'a.js':
      "#!/usr/bin/env node\nconsole.log('a', require.main === module); exports.b = () => require('./b.js');",
    'b.js': "console.log('b', require.main === module); module.exports = 'value of b';",
  };

  test('one of several runs when it is loaded or required, and no earlier', async () => {
    const root = project(pair);
    const file = await (await build([join(root, 'a.js'), join(root, 'b.js')])).write({ format: 'cjs' });
    expect(readFileSync(join(dirname(file), 'a.cjs'), 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
    expect(
      await runBeside(
        file,
        'run.cjs',
        "const a = require('./a.cjs'); console.log('then'); console.log(a.b());",
      ),
    ).toBe('a true\nthen\nb false\nvalue of b\n');
    expect(await runBeside(file, 'run.cjs', "console.log(require('./b.cjs'));")).toBe('b true\nvalue of b\n');
  });

  test.each(['buildStart', 'moduleParsed'])('can be emitted in %s', async (hook) => {
    const root = project(pair);
    let emitted;
    const emitter = {
      name: 'emitter',
      [hook]() {
        emitted ??= this.emitFile({ type: 'chunk', id: join(root, 'b.js'), fileName: 'b.cjs' });
      },
    };
    const file = await (
      await build(join(root, 'a.js'), { plugins: [commonjs(), emitter] })
    ).write({ format: 'cjs' });
    expect(await runBeside(file, 'run.cjs', "console.log(require('./b.cjs'), require('./a.cjs').b());")).toBe(
      'b true\na true\nvalue of b value of b\n',
    );
  });

  test.each([[['a.js']], [['a.js', 'c.mjs']]])('other plugins see isEntry for %j', async (entries) => {
    const root = project({ ...pair, 'c.mjs': 'export {};' });
    const [resolved, transformed] = [{}, {}];
    const spy = {
      name: 'is-entry',
      resolveId: (source, _importer, { isEntry }) =>
        void (resolved[source.replace(`${root}/`, '')] = isEntry),
      transform(_code, id) {
        transformed[id.replace(`${root}/`, '')] = this.getModuleInfo(id).isEntry;
      },
    };
    await build(
      entries.map((entry) => join(root, entry)),
      { plugins: [spy, commonjs()] },
    );
    expect(resolved).toEqual({
      './b.js': false,
      ...Object.fromEntries(entries.map((entry) => [entry, true])),
    });
    expect(transformed).toMatchObject({ 'a.js': true, 'b.js': false });
  });

  test.each([[[]], [['inner.js']]])(
    'namedEntryExports gives real, live names, with the further entries %j',
    async (others) => {
      const root = project({
        'main.js': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 'default'; exports.count = 0; exports.bump = () => exports.count++;
        var inner = require('./forward.js');
        Object.keys(inner).forEach(function (k) { if (k !== 'default' && !Object.prototype.hasOwnProperty.call(exports, k)) exports[k] = inner[k]; });`,
        'forward.js': "module.exports = require('./inner.js');",
        'inner.js': "module.exports = { passed: 'passed', 'not a name': 1 };",
      });
      const built = await build(
        ['main.js', ...others].map((file) => join(root, file)),
        { options: { namedEntryExports: true } },
      );
      const printed = await runBeside(
        await built.write(),
        'run.mjs',
        "import * as all from './main.mjs'; all.bump(); console.log(JSON.stringify(all));",
      );
      expect(JSON.parse(printed)).toEqual({
        count: 1,
        default: 'default',
        passed: 'passed',
        'not a name': 1,
      });
    },
  );

  test('export * passes CommonJS names into the exports of an ES entry', async () => {
    const built = await buildFiles({
      'main.mjs': "export * from './a.cjs'; export * from './b.cjs';",
      'a.cjs': 'exports.a = 1;',
      'b.cjs': 'module.exports = Object.assign(() => {}, {}); module.exports.b = 2;',
    });
    expect({ ...(await import(pathToFileURL(await built.write()).href)) }).toEqual({ a: 1, b: 2 });
  });
});

describe('output', () => {
  const split = {
    'main.mjs':
      "import { shared } from './lib/shared.cjs'; console.log('main'); import('./lib/page.cjs').then((page) => console.log(page.default.title, page.title, page.shared === shared));",
    'lib/page.cjs':
      "console.log('page'); exports.title = require('./title.json'); exports.shared = require('./shared.cjs').shared;",
    'lib/shared.cjs': "console.log('shared'); exports.shared = {};",
    'lib/title.json': '"title"',
  };

  test.each([
    [{ format: 'es' }],
    [{ format: 'cjs' }],
    [{ format: 'es', preserveModules: true }],
    [{ format: 'cjs', preserveModules: true, exports: 'auto' }],
    [{ format: 'es', compact: true, sourcemap: true, generatedCode: 'es2015' }],
    [{ format: 'es', manualChunks: (id) => (id.includes('shared') ? 'vendor' : undefined) }],
  ])('code splitting with %j', async (output) => {
    expect(await outputOf(split, {}, output)).toBe('shared\nmain\npage\ntitle title true\n');
  });

  test('a required ES module can be called across CommonJS chunks', async () => {
    const files = {
      'main.js': "console.log(require('./twice.mjs')(2));",
      'twice.mjs': 'export default (n) => n * 2; export const extra = 1;',
    };
    expect(await outputOf(files, {}, { format: 'cjs', preserveModules: true })).toBe('4\n');
  });

  test.each([false, 'smallest', { annotations: false }])('treeshake: %j', async (treeshake) => {
    expect(await outputOf(split, { treeshake })).toBe('shared\nmain\npage\ntitle title true\n');
  });

  test('treeshake.moduleSideEffects drops an unused module', async () => {
    const files = {
      'main.js': "const unused = require('./unused.js'); console.log(require('./used.js').a);",
      'unused.js': "console.log('unused');",
      'used.js': "console.log('used'); exports.a = 1;",
    };
    expect(await outputOf(files, { treeshake: { moduleSideEffects: false } })).toBe('used\n1\n');
  });

  test('keeps licence comments', async () => {
    const { code } = await buildFiles({
      'main.js':
        "/*! licence of main */\n'use strict';\nconsole.log(require('./a.js'), require('./b.js').b);",
      'a.js': "/** @license of a */\n'use strict';\nmodule.exports = String(1);",
      'b.js': "// @license of b\n'use strict';\nexports.unused = 1; exports.b = 2;",
    });
    for (const text of ['licence of main', 'license of a', 'license of b'])
      expect(await code()).toContain(text);
  });
});

describe('resolving', () => {
  test('an unresolved package is external, with the warning of Rollup', async () => {
    const built = await buildFiles({ 'main.js': "console.log(require('absent').name);" });
    expect(built.logs).toMatchObject([
      { code: 'UNRESOLVED_IMPORT', exporter: 'absent', id: join(built.root, 'main.js') },
    ]);
    expect(
      await built.run({ installed: { 'node_modules/absent/index.js': "exports.name = 'found';" } }),
    ).toBe('found\n');
  });

  test('an unresolved relative path is the error of Rollup', async () => {
    await expect(buildFiles({ 'main.js': "require('./absent.js');" })).rejects.toMatchObject({
      code: 'UNRESOLVED_IMPORT',
      exporter: './absent.js',
    });
  });

  test.each(['neutral', 'node'])('a relative external keeps its path on %s', async (platform) => {
    const files = {
      'main.js': "import('./lib/deep.js').then((deep) => console.log(deep.default));",
      'lib/deep.js': "module.exports = require('../config/settings.cjs');",
    };
    const built = await buildFiles(files, {
      options: { platform },
      external: (id) => id.endsWith('settings.cjs'),
    });
    for (const format of ['es', 'cjs'])
      expect(
        await built.run({ format, installed: { 'config/settings.cjs': "module.exports = 'beside';" } }),
      ).toBe('beside\n');
  });

  test('a resolver gets the require condition, and keeps its meta and moduleSideEffects', async () => {
    const root = project({
      'main.js': "const kept = require('kept'), dropped = require('dropped');",
      'kept.js': "console.log('kept');",
      'dropped.js': "console.log('dropped');",
    });
    const asked = [];
    const custom = {
      name: 'custom',
      resolveId(source, importer, { custom }) {
        if (!importer) return null;
        asked.push([source, custom['node-resolve'].isRequire]);
        return {
          id: join(root, `${source}.js`),
          meta: { mine: source },
          moduleSideEffects: source === 'kept',
        };
      },
    };
    const built = await build(join(root, 'main.js'), { plugins: [custom, commonjs()] });
    expect(asked).toEqual([
      ['kept', true],
      ['dropped', true],
    ]);
    expect(built.modules.get(join(root, 'kept.js')).meta.mine).toBe('kept');
    expect(await built.run()).toBe('kept\n');
  });

  test("another plugin's request keeps its custom options, and gets the file itself", async () => {
    const root = project({ 'main.js': 'console.log(1);', 'dep.js': 'exports.a = 1;' });
    const seen = {};
    const asker = {
      name: 'asker',
      async buildStart() {
        seen.id = (await this.resolve('./dep.js', join(root, 'main.js'), { custom: { asker: 1 } })).id;
      },
    };
    const listener = {
      name: 'listener',
      resolveId: (source, _importer, { custom }) => void (source === './dep.js' && (seen.custom = custom)),
    };
    await build(join(root, 'main.js'), { plugins: [commonjs(), asker, listener] });
    expect(seen).toEqual({ id: join(root, 'dep.js'), custom: { asker: 1 } });
  });

  test('a virtual module can be required, and is left alone', async () => {
    const virtual = {
      name: 'virtual',
      resolveId: (id) => (id === 'virtual' ? '\0virtual.js' : null),
      load: (id) => (id === '\0virtual.js' ? 'export const kind = typeof require;' : null),
    };
    expect(
      await outputOf(
        { 'main.js': "console.log(require('virtual').kind);" },
        { plugins: [commonjs(), virtual] },
      ),
    ).toBe('undefined\n');
  });

  test('paths into a package follow its exports, and folders that the resolver is told to search', async () => {
    const names = ['a', 'b', 'c'];
    const inPackage = (folder) => names.map((name) => [`${folder}/${name}.js`, `exports.at = '${folder}';`]);
    const paths = ['plain', 'mapped', 'patched'].flatMap((folder) =>
      names.map((name) => `${folder}/${name}.js`),
    );
    const files = {
      'src/main.js': `console.log(${paths.map((path) => `require('${path}').at.split('/').at(-2)`)});`,
      ...Object.fromEntries(
        ['plain', 'mapped', 'mapped/lib', 'patched'].flatMap((folder) => inPackage(`node_modules/${folder}`)),
      ),
      'node_modules/plain/package.json': '{}',
      'node_modules/patched/package.json': '{}',
      'node_modules/mapped/package.json': '{ "exports": { "./c.js": "./lib/c.js", "./*": "./*" } }',
      'overrides/patched/c.js': "exports.at = 'overrides/patched';",
    };
    const plugins = [nodeResolve({ moduleDirectories: ['overrides', 'node_modules'] }), commonjs()];
    const usual = (count) => 'node_modules '.repeat(count);
    expect(await outputOf(files, { plugins })).toBe(`${usual(5)}mapped ${usual(2)}overrides\n`);
  });

  test('an installed package follows the options of the resolver', async () => {
    const files = {
      'main.js': "console.log(require('pkg'));",
      'node_modules/pkg/index.js':
        "module.exports = [require('./only'), require('./both').kind, require('./lib'), require('./lib/nested')];",
      'node_modules/pkg/only.js': "module.exports = 'only';",
      'node_modules/pkg/both.js': "exports.kind = 'js';",
      'node_modules/pkg/both.mjs': "export const kind = 'mjs';",
      'node_modules/pkg/lib/index.js': "module.exports = require('dep');",
      'node_modules/pkg/lib/nested/index.js': "module.exports = require('dep');",
      'node_modules/pkg/lib/nested/node_modules/dep/index.js': "module.exports = 'inner';",
      'node_modules/dep/index.js': "module.exports = 'outer';",
    };
    expect(await outputOf(files)).toBe("[ 'only', 'mjs', 'outer', 'inner' ]\n");
    expect(await outputOf(files, { options: { platform: 'node' } })).toBe(
      "[ 'only', 'js', 'outer', 'inner' ]\n",
    );
  });
});

test('require.resolve of a package gives its real path where it is installed beside the bundle', async () => {
  const installed = { 'node_modules/tool/package.json': '{}', 'node_modules/tool/bin.js': '' };
  const main = "const path = require.resolve('tool/bin.js'); console.log(require('fs').existsSync(path));";
  const built = await buildFiles({ 'main.js': main, ...installed }, { options: { platform: 'node' } });
  expect([await built.run({ installed }), await built.run()]).toEqual(['true\n', 'false\n']);
});

test('one plugin object serves several builds, one after another and at once', async () => {
  const plugins = [resolver(), commonjs()];
  const run = (n) =>
    outputOf(
      {
        'main.js': "console.log(require('./a.js').n);",
        'a.js': `require('./b.js'); exports.n = ${n};`,
        'b.js': "require('./a.js');",
      },
      { plugins },
    );
  expect([await run(0), ...(await Promise.all([1, 2, 3].map(run)))]).toEqual(['0\n', '1\n', '2\n', '3\n']);
});

test('a syntax error names the file and the position, with a code frame', async () => {
  await expect(
    buildFiles({ 'main.js': "require('./bad.js');", 'bad.js': 'exports.a = 1;\nexports.b = = 2;' }),
  ).rejects.toMatchObject({
    pluginCode: 'PARSE_ERROR',
    id: expect.stringMatching(/bad\.js$/),
    loc: { line: 2, column: 12 },
    frame: expect.stringContaining('exports.b = = 2;'),
  });
});
