import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { describe, expect, test } from 'vitest';
import { build, buildFiles, commonjs, outputOf, project, resolver, writeFiles } from '../support/project.js';

const onNode = { options: { platform: 'node' } };

describe('a project without CommonJS gets the same bytes', () => {
  async function expectSame(input, neighbours, { options, output, ...settings } = {}) {
    const chunksWith = async (...more) => {
      const { bundle } = await build(input, { plugins: [neighbours(), ...more], ...settings });
      return (await bundle.generate({ ...output })).output.map(({ fileName, code }) => [fileName, code]);
    };
    const expected = await chunksWith();
    expect(await chunksWith(commonjs(options))).toEqual(expected);
    return expected.join('\n');
  }

  test.each(['neutral', 'node'])('with the ES build of graphql, on %s', async (platform) => {
    const root = project({
      'main.js':
        "export { parse } from 'graphql/language'; export const later = () => import('graphql/error');",
    });
    symlinkSync(
      fileURLToPath(new URL('../packages/node_modules', import.meta.url)),
      join(root, 'node_modules'),
    );
    const code = await expectSame(join(root, 'main.js'), resolver, { options: { platform } });
    expect(code).toContain('class Parser');
  });

  test('with a file that has no import or export, in a package of ES modules', async () => {
    const root = project({
      'package.json': '{ "type": "module" }',
      'main.js': "import './setup.js'; console.log(globalThis.ready);",
      'setup.js': 'function ready() { return this; }\nglobalThis.ready = ready();',
    });
    await expectSame(join(root, 'main.js'), resolver, { output: { preserveModules: true } });
  });

  test('with an entry that is only an import()', async () => {
    const root = project({
      'main.js': "import('./app.js');",
      'app.js': "import './view.js'; console.log(1);",
      'view.js': 'console.log(2); export {};',
    });
    await expectSame(join(root, 'main.js'), resolver);
  });

  test('with a plugin that marks entries, and externals that a plugin makes relative', async () => {
    const root = project({ 'a.js': "import 'config'; export const a = 1;", 'b.js': 'export const b = 2;' });
    const neighbour = () => ({
      name: 'neighbour',
      resolveId: (source) =>
        source === 'config' ? { id: join(root, 'config.js'), external: 'relative' } : null,
      transform(code, id) {
        return `${code}\nconsole.log(${this.getModuleInfo(id).isEntry});`;
      },
    });
    const code = await expectSame([join(root, 'a.js'), join(root, 'b.js')], neighbour);
    expect(code).toContain("import './config.js'");
  });

  test('with an `external` that matches the entry', async () => {
    const input = join(project({ 'main.js': "import 'other'; export default 1;" }), 'main.js');
    await expectSame(input, () => [], { external: () => true });
  });
});

describe('a package with `main` and `module`, on Node', () => {
  const dual = {
    'node_modules/dual/package.json': '{ "name": "dual", "main": "main.js", "module": "module.js" }',
    'node_modules/dual/main.js': "module.exports = { build: 'main' };",
    'node_modules/dual/module.js': "export default { build: 'module' };",
  };
  const both = {
    'main.mjs':
      "import dual from 'dual'; import other from './a.cjs'; console.log(dual.build, other === dual);",
    'a.cjs': "module.exports = require('./b.cjs');",
    'b.cjs': "module.exports = require('dual');",
    ...dual,
  };

  test.each(['a.cjs', 'b.cjs', 'main.js'])('is one instance, however late %s loads', async (name) => {
    const slow = { name: 'slow', load: (id) => (id.endsWith(name) ? sleep(60, null) : null) };
    const plugins = [slow, resolver(), commonjs(onNode.options)];
    expect(await outputOf(both, { plugins })).toBe('main true\n');
  });

  test('is one instance for an ES module that has a createRequire', async () => {
    const main = `import dual from 'dual'; import { createRequire } from 'node:module'; import { again } from './again.mjs';
      console.log(dual.build, createRequire(import.meta.url)('dual') === again);`;
    const files = { 'main.mjs': main, 'again.mjs': "export { default as again } from 'dual';", ...dual };
    expect(await outputOf(files, onNode)).toBe('main true\n');
  });

  test('keeps its ES build until something requires it, also with a cache', async () => {
    const { root, bundle, run } = await buildFiles({ ...both, 'b.cjs': 'module.exports = 1;' }, onNode);
    expect(await run()).toBe('module false\n');
    writeFiles(root, both);
    const again = await build(join(root, 'main.mjs'), { ...onNode, cache: bundle.cache });
    expect(await again.run()).toBe('main true\n');
  });
});

test('on Node, a file that a `browser` map chooses stands', async () => {
  const files = {
    'main.js': "console.log(require('pkg'));",
    'node_modules/pkg/package.json': '{ "browser": { "./index.js": "./web.js", "./io.js": "./io/web.js" } }',
    'node_modules/pkg/web.js': "module.exports = 'web ' + require('./io');",
    'node_modules/pkg/index.js': "module.exports = 'node';",
    'node_modules/pkg/io.js': "module.exports = 'node io';",
    'node_modules/pkg/io/web.js': "module.exports = 'web io';",
  };
  const plugins = [nodeResolve({ browser: true }), commonjs(onNode.options)];
  expect(await outputOf(files, { plugins })).toBe('web web io\n');
});

test('a plugin is asked for each importer, also within one installed folder', async () => {
  const root = project({
    'main.js': "console.log(require('kit/a.js'), require('kit/b.js'));",
    'node_modules/kit/a.js': "module.exports = require('name');",
    'node_modules/kit/b.js': "module.exports = require('name');",
    'a.js': "module.exports = 'a';",
    'b.js': "module.exports = 'b';",
  });
  const byImporter = {
    name: 'by-importer',
    resolveId: (source, importer) => (source === 'name' ? join(root, importer.slice(-4)) : null),
  };
  const built = await build(join(root, 'main.js'), { plugins: [byImporter, resolver(), commonjs()] });
  expect(await built.run()).toBe('a b\n');
});

test("a cached require follows a change of its package's `main`", async () => {
  const { root, bundle } = await buildFiles({
    'main.js': "console.log(require('dep'));",
    'node_modules/dep/package.json': '{ "main": "old.js" }',
    'node_modules/dep/old.js': "module.exports = 'old';",
    'node_modules/dep/new.js': "module.exports = 'new';",
  });
  await bundle.generate({});
  writeFiles(root, { 'node_modules/dep/package.json': '{ "main": "new.js" }' });
  expect(await (await build(join(root, 'main.js'), { cache: bundle.cache })).run()).toBe('new\n');
});

test('JSON that is imported with attributes and required is one object, without a warning', async () => {
  const built = await buildFiles({
    'main.mjs':
      "import a from './a.json' with { type: 'json' }; import b from './b.cjs'; console.log(a === b.a);",
    'b.cjs': "exports.a = require('./a.json');",
    'a.json': '{}',
  });
  expect([await built.run(), built.codes()]).toEqual(['true\n', []]);
});

test.each(['iife', 'system', 'cjs'])(
  "only Rollup's own namespace helper is completed in %s",
  async (format) => {
    const { code } = await buildFiles({
      'main.mjs': "import * as all from './a.cjs'; console.log(all[globalThis.key]);",
      'a.cjs':
        'console.log(1); function _mergeNamespaces(own, m) { return own; } module.exports = class { static own = _mergeNamespaces; };',
    });
    const text = await code({ format });
    expect(text).toMatch(/\(own, m\) \{ return own; \}/);
    expect(text.match(/getOwnPropertyNames/g)).toHaveLength(1);
  },
);

test('`requireExternals` keeps the turn of a path that only `require` can find', async () => {
  const installed = {
    'node_modules/polyfill/package.json': '{}',
    'node_modules/polyfill/auto/index.js': "console.log('polyfill');",
    'node_modules/modern/package.json': '{ "type": "module" }',
    'node_modules/modern/index.js': "console.log('modern');",
  };
  const built = await buildFiles(
    { 'main.mjs': "import 'polyfill/auto'; import 'modern/index.js';", ...installed },
    { options: { platform: 'node', requireExternals: true }, external: [/^polyfill/, /^modern/] },
  );
  expect(await built.run({ installed })).toBe('polyfill\nmodern\n');
});
