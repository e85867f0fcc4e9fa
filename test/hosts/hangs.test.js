import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import incumbent from '@rollup/plugin-commonjs';
import { describe, expect, test } from 'vitest';
import { build, buildFiles, commonjs, project, resolver } from '../support/project.js';

const files = {
  'main.mjs': "import a from './a.js'; import { c } from './c.js'; console.log(a.read(), c());",
  'a.js':
    "const b = require('./b.js'); exports.name = 'a'; exports.read = () => b.read() + require('./view.mjs').text;",
  'b.js': "const a = require('./a.js'); exports.read = () => a.name + require('./c.js').c();",
  'c.js': "exports.c = () => require('./leaf.js');",
  'leaf.js': "module.exports = 'leaf';",
  'view.mjs': "import leaf from './leaf.js'; export const text = leaf;",
};
const PRINTED = 'aleafleaf leaf\n';

async function runWith(plugins, settings) {
  const root = project(files);
  const built = await build(join(root, 'main.mjs'), { plugins: plugins(root), ...settings });
  expect(await built.run()).toBe(PRINTED);
  return built;
}

const is = (name, id) => id?.endsWith(`/${name}`) && !id.startsWith('\0');

/** Plugins that load or resolve modules from their hooks. Rollup alone gets through each. */
const MEDDLERS = {
  'resolves with the options': () => ({
    resolveId(source, importer, options) {
      return this.resolve(source, importer, options);
    },
  }),
  'resolves without the options': () => ({
    resolveId(source, importer) {
      return this.resolve(source, importer);
    },
  }),
  'resolves first of all': () => ({
    resolveId: {
      order: 'pre',
      handler(source, importer) {
        return this.resolve(source, importer);
      },
    },
  }),
  'loads all that it resolves': () => ({
    async resolveId(source, importer, options) {
      const resolved = await this.resolve(source, importer, options);
      if (resolved && !resolved.external) await this.load(resolved);
      return resolved;
    },
  }),
  'loads in buildStart': (root) => ({
    async buildStart() {
      await this.load({ id: join(root, 'b.js'), resolveDependencies: true });
    },
  }),
  'resolves in load': (root) => ({
    async load(id) {
      await this.resolve('./a.js', id.startsWith(root) ? id : join(root, 'x.js'));
    },
  }),
  'resolves in transform': (root) => ({
    async transform() {
      await this.resolve('./b.js', join(root, 'a.js'));
    },
  }),
  'loads a dependency in transform': (root) => ({
    async transform(_code, id) {
      if (is('b.js', id)) await this.load({ id: join(root, 'c.js') });
    },
  }),
  'loads a partner in transform': (root) => ({
    async transform(_code, id) {
      if (is('b.js', id)) await this.load({ id: join(root, 'a.js') });
    },
  }),
  'loads its importer in transform': (root) => ({
    async transform(_code, id) {
      if (is('c.js', id)) await this.load({ id: join(root, 'main.mjs'), resolveDependencies: true });
    },
  }),
  'loads a partner with the context of buildStart': (root) => {
    let context;
    return {
      buildStart() {
        context = this;
      },
      async transform(_code, id) {
        await null;
        if (is('b.js', id)) await context.load({ id: join(root, 'a.js') }).catch(() => {});
      },
    };
  },
  'loads a partner through its own resolver': (root) => ({
    async resolveId(source) {
      return source === 'partner' ? (await this.load({ id: join(root, 'a.js') })).id : null;
    },
    async transform(_code, id) {
      if (is('b.js', id)) await this.resolve('partner', id, { skipSelf: false });
    },
  }),
  'loads in moduleParsed': () => ({
    async moduleParsed({ importedIds }) {
      await Promise.all(importedIds.map((id) => this.load({ id })));
    },
  }),
};

describe.each(Object.entries(MEDDLERS))('another plugin %s', (_name, make) => {
  const meddler = (root) => ({ name: 'meddler', ...make(root) });
  test('before this one', () => runWith((root) => [meddler(root), resolver(), commonjs()]));
  test('after this one, with one file at a time', () =>
    runWith((root) => [resolver(), commonjs(), meddler(root)], { maxParallelFileOps: 1 }));
});

test('a circle of waits is broken, with a warning', async () => {
  const built = await runWith((root) => [
    { name: 'meddler', ...MEDDLERS['loads a partner in transform'](root) },
    commonjs(),
  ]);
  expect(built.codes()).toEqual(['LOAD_CYCLE']);
});

test.each([
  ['is only slow', () => {}],
  [
    'starts a load and does not wait for it',
    (context, root) => void context.load({ id: join(root, 'a.js') }),
  ],
  ['waits for a module below', (context, root) => context.load({ id: join(root, 'c.js') })],
])('a plugin that %s changes nothing', async (_name, meddle) => {
  const slow = (root) => ({
    name: 'slow',
    async transform(_code, id) {
      if (is('b.js', id)) await Promise.all([meddle(this, root), sleep(100)]);
    },
  });
  const [delayed, plain] = [
    await runWith((root) => [slow(root), commonjs()]),
    await runWith(() => [commonjs()]),
  ];
  expect([delayed.logs, await delayed.code()]).toEqual([[], await plain.code()]);
});

test('a circle gives the same bytes whichever of its modules is slow', async () => {
  const codeWith = async (name) => {
    const slow = { name: 'slow', load: (id) => (is(name, id) ? sleep(50, null) : null) };
    const meddler = (root) => ({ name: 'meddler', ...MEDDLERS['loads a partner in transform'](root) });
    return (await runWith((root) => [slow, meddler(root), commonjs()])).code();
  };
  expect(new Set(await Promise.all(['b.js', 'c.js', 'view.mjs'].map(codeWith))).size).toBe(1);
});

test('a circle through a generated module is an error that names the modules', async () => {
  const meddler = {
    name: 'meddler',
    async transform(_code, id) {
      if (!is('view.mjs', id)) return;
      const proxy = `\0${id.replace('.mjs', '.js')}?uncommon=proxy-false&ending=~002emjs`;
      await this.load({ id: proxy });
    },
  };
  await expect(buildFiles(files, { plugins: [meddler, commonjs()] })).rejects.toMatchObject({
    pluginCode: 'LOAD_CYCLE',
    message: expect.stringContaining('view.mjs'),
  });
});

test('another plugin finds itself in the options, and may be frozen or have private state', async () => {
  const found = [];
  const frozen = Object.freeze({
    name: 'frozen',
    buildStart: ({ plugins }) => void found.push(plugins.includes(frozen)),
  });
  class Stateful {
    name = 'stateful';
    #api = 'api';
    get api() {
      return this.#api;
    }
    transform() {}
  }
  const reader = {
    name: 'reader',
    renderStart: (_output, { plugins }) =>
      void found.push(plugins.find(({ name }) => name === 'stateful').api),
  };
  await runWith(() => [frozen, new Stateful(), reader, commonjs()]);
  expect(found).toEqual([true, 'api']);
});

test.each([
  ['two instances', () => [commonjs(), commonjs()]],
  [
    'two instances that share the files',
    () => [
      commonjs({ include: /[al]\w*\.js$/ }),
      commonjs({ exclude: /[al]\w*\.js$/, strictRequires: true }),
    ],
  ],
  ['the incumbent after it', () => [commonjs(), incumbent()]],
  ['the incumbent before it', () => [incumbent(), commonjs()]],
])('%s', (_name, plugins) => runWith(plugins, { maxParallelFileOps: 1 }));

test('a wide graph with one file at a time', async () => {
  const names = Array.from({ length: 100 }, (_, index) => `m${index}.js`);
  const wide = Object.fromEntries(names.map((name) => [name, "require('./hub.js'); module.exports = 1;"]));
  const hub = `exports.sum = () => ${names.map((name) => `require('./${name}')`).join(' + ')};`;
  const built = await buildFiles(
    { 'main.mjs': "import { sum } from './hub.js'; console.log(sum());", 'hub.js': hub, ...wide },
    { maxParallelFileOps: 1 },
  );
  expect(await built.run()).toBe('100\n');
});

describe('a failure in the middle of a cycle is reported as itself', () => {
  const cycle = {
    'main.js': "require('./a.js');",
    'a.js': "require('./b.js');",
    'b.js': "require('./bad.js'); require('./a.js');",
  };

  test('a syntax error', async () => {
    await expect(buildFiles({ ...cycle, 'bad.js': "require('./a.js'); = =" })).rejects.toMatchObject({
      id: expect.stringMatching(/bad\.js$/),
      pluginCode: 'PARSE_ERROR',
    });
  });

  test.each(['load', 'transform', 'resolveId'])('an error in %s', async (hook) => {
    const fail = (...values) => {
      if (values.some((value) => is('bad.js', String(value)))) throw new Error('out of order');
    };
    for (const order of ['pre', 'post']) {
      const plugins = [commonjs(), { name: 'failing', [hook]: { order, handler: fail } }];
      await expect(buildFiles({ ...cycle, 'bad.js': "require('./a.js');" }, { plugins })).rejects.toThrow(
        'out of order',
      );
    }
  });
});
