import { mkdirSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import alias from '@rollup/plugin-alias';
import { babel } from '@rollup/plugin-babel';
import json from '@rollup/plugin-json';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import replace from '@rollup/plugin-replace';
import terser from '@rollup/plugin-terser';
import typescript from '@rollup/plugin-typescript';
import nodeExternals from 'rollup-plugin-node-externals';
import { describe, expect, test } from 'vitest';
import { build, commonjs, project, resolver } from '../support/project.js';
import { projectWith } from './support.js';

describe.each(['before', 'after'])('a neighbour %s the plugin', (order) => {
  const beside = (neighbours, options) =>
    order === 'before' ? [neighbours, commonjs(options)] : [commonjs(options), neighbours];
  const run = async (root, entry, plugins) => (await build(join(root, entry), { plugins })).run();

  test('node-resolve, with the browser field', async () => {
    const root = project({
      'main.js': "console.log(require('pkg'));",
      'node_modules/pkg/package.json':
        '{ "main": "node.js", "browser": { "./node.js": "./browser.js", "./part.js": "./part-browser.js", "fs": false } }',
      'node_modules/pkg/node.js': "module.exports = ['node', require('./part.js')];",
      'node_modules/pkg/browser.js':
        "require('./first.js'); module.exports = ['browser', require('./part.js'), typeof require('fs').readFile];",
      'node_modules/pkg/first.js': '',
      'node_modules/pkg/part.js': "module.exports = 'part';",
      'node_modules/pkg/part-browser.js': "module.exports = 'browser part';",
    });
    expect(await run(root, 'main.js', beside(nodeResolve()))).toBe("[ 'node', 'part' ]\n");
    expect(await run(root, 'main.js', beside(nodeResolve({ browser: true })))).toBe(
      "[ 'browser', 'browser part', 'undefined' ]\n",
    );
  });

  test("alias, which wins over Node's choice, inside packages too", async () => {
    const root = project({
      'main.js': "import dep from '@/dep'; console.log(dep);",
      'src/dep.js': "module.exports = [require('pkg').build, require('user')];",
      'node_modules/pkg/package.json': '{ "main": "main.js", "module": "module.js" }',
      'node_modules/pkg/main.js': "exports.build = 'main';",
      'node_modules/pkg/module.js': "export const build = 'module';",
      'node_modules/user/index.js': "module.exports = require('pkg').build;",
    });
    const entries = [
      { find: '@', replacement: join(root, 'src') },
      { find: /^pkg$/, replacement: 'pkg/module.js' },
    ];
    expect(await run(root, 'main.js', beside([alias({ entries }), resolver()], { platform: 'node' }))).toBe(
      "[ 'module', 'module' ]\n",
    );
  });

  test('replace, whose dead branch drops its module', async () => {
    const root = project({
      'main.js': "console.log(require('./index.js').mode);",
      'index.js':
        "if (process.env.NODE_ENV === 'production') { module.exports = require('./production.js'); } else { module.exports = require('./development.js'); }",
      'production.js': "exports.mode = 'production';",
      'development.js': "console.log('DEVELOPMENT'); exports.mode = 'development';",
    });
    const plugins = beside(replace({ preventAssignment: true, 'process.env.NODE_ENV': '"production"' }));
    const built = await build(join(root, 'main.js'), { plugins });
    expect(await built.run()).toBe('production\n');
    expect(await built.code()).not.toContain('DEVELOPMENT');
  });

  test('json, with one object for import and require', async () => {
    const root = project({
      'main.js':
        "import data, { n } from './data.json'; import read from './read.js'; console.log(n, read.data === data, read.keys);",
      'read.js': "exports.data = require('./data.json'); exports.keys = Object.keys(require('./proto'));",
      'data.json': '\uFEFF{ "n": 1 }',
      'proto.json': '{ "__proto__": {} }',
    });
    expect(await run(root, 'main.js', beside(json()))).toBe("1 true [ '__proto__' ]\n");
  });

  test('babel, with JSX', async () => {
    const root = project({
      'main.js': "const h = require('./h.js'); console.log(<b>{require('./view.jsx')}</b>);",
      'view.jsx': "const h = require('./h.js'); module.exports = <i />;",
      'h.js': 'module.exports = (tag, _props, ...children) => tag + children;',
    });
    const presets = [['@babel/preset-react', { pragma: 'h' }]];
    expect(
      await run(root, 'main.js', beside(babel({ babelHelpers: 'bundled', presets, configFile: false }))),
    ).toBe('bi\n');
  });

  test('typescript, with .cts and import = require', async () => {
    const root = projectWith(['tslib'], {
      'main.cts':
        "import add = require('./add.cjs'); import { two } from './two.cjs'; console.log(add(two, 1));",
      'add.cts': 'export = (a: number, b: number): number => a + b;',
      'two.cts': 'export const two: number = 2;',
      'tsconfig.json': JSON.stringify({
        compilerOptions: { module: 'nodenext', target: 'es2022', types: [], skipLibCheck: true },
      }),
    });
    const plugin = typescript({ tsconfig: join(root, 'tsconfig.json'), filterRoot: root });
    expect(await run(root, 'main.cts', beside([plugin, resolver()]))).toBe('3\n');
  });

  test('terser', async () => {
    const root = project({
      'main.js': "import * as all from './a.js'; console.log(all['A'.toLowerCase()]());",
      'a.js': 'module.exports = class { static a() { return eval("1"); } };',
    });
    expect(await run(root, 'main.js', beside(terser({ maxWorkers: 1 })))).toBe('1\n');
  });

  test.each(['neutral', 'node'])('node-externals, whose prefix reaches requires on %s', async (platform) => {
    const root = project({ 'main.js': "console.log(require('path').posix.sep);" });
    const built = await build(join(root, 'main.js'), { plugins: beside(nodeExternals(), { platform }) });
    expect(await built.code()).toMatch(/['"]node:path['"]/);
    expect(await built.run()).toBe('/\n');
  });
});

test.each(['neutral', 'node'])(
  'pnpm-style node_modules give one instance of each version, on %s',
  async (platform) => {
    const store = (name, version, code) => ({
      [`node_modules/.pnpm/${name}@${version}/node_modules/${name}/index.js`]: code,
    });
    const root = project({
      'main.js':
        "console.log(require('a').shared === require('shared'), require('shared').version, require('b').shared.version);",
      ...store('a', 1, "exports.shared = require('shared');"),
      ...store('b', 1, "exports.shared = require('shared');"),
      ...store('shared', 1, 'exports.version = 1;'),
      ...store('shared', 2, 'exports.version = 2;'),
    });
    const link = (folder, name, version) => {
      const path = join(root, folder, 'node_modules', name);
      mkdirSync(dirname(path), { recursive: true });
      symlinkSync(join(root, `node_modules/.pnpm/${name}@${version}/node_modules/${name}`), path);
    };
    for (const name of ['a', 'b', 'shared']) link('', name, 1);
    link('node_modules/.pnpm/a@1', 'shared', 1);
    link('node_modules/.pnpm/b@1', 'shared', 2);
    expect(await (await build(join(root, 'main.js'), { options: { platform } })).run()).toBe('true 1 2\n');
  },
);

test('a neighbour may keep state on its context, and take each id without \\0 for a file', async () => {
  const root = project({
    'main.mjs': "import { a } from 'lib'; console.log(a);",
    'node_modules/lib/package.json': '{ "name": "lib", "sideEffects": false }',
    'node_modules/lib/index.js': "exports.a = require('./a.js'); exports.b = require('./b.js');",
    'node_modules/lib/a.js': "module.exports = 'a';",
    'node_modules/lib/b.js': "module.exports = 'b';",
  });
  let sizes;
  const measure = {
    name: 'measure',
    buildStart() {
      this.sizes = new Map();
    },
    transform(_code, id) {
      if (id[0] !== '\0') this.sizes?.set(id, statSync(id).size);
    },
    buildEnd() {
      sizes = this.sizes;
    },
  };
  const built = await build(join(root, 'main.mjs'), { plugins: [measure, resolver(), commonjs()] });
  expect(await built.run()).toBe('a\n');
  expect(sizes.get(join(root, 'node_modules/lib/a.js'))).toBe(21);
});
