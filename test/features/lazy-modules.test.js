import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { isLong } from '../support/long.js';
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

const onNode = { options: { platform: 'node' } };

/** Builds the files, and expects the bundle to print what Node prints for the first. */
async function likeNode(files, settings, outputs = [{ format: 'es' }]) {
  const built = await buildFiles(files, { ...onNode, ...settings });
  const expected = await runNode(join(built.root, Object.keys(files)[0]));
  expect(expected).not.toBe('');
  for (const output of outputs) expect(await built.run(output)).toBe(expected);
  return built;
}

const attempt = 'const attempt = (run) => { try { return run(); } catch (error) { return error.name; } };';

describe('a required ES module behaves as on Node', () => {
  test('it stays failed, with its importers, and throws the same error', () =>
    likeNode({
      'main.cjs': `const errors = ['./a.mjs', './a.mjs', './b.mjs', './bad.mjs'].map((_, i) => {
          try { i < 2 ? require('./a.mjs') : i < 3 ? require('./b.mjs') : require('./bad.mjs'); } catch (error) { return error; }
        });
        console.log(new Set(errors).size, errors[0].message, require('./fine.mjs').fine);`,
      'a.mjs': "import './fine.mjs'; import './bad.mjs'; console.log('a');",
      'b.mjs': "import './bad.mjs'; console.log('b');",
      'fine.mjs': "console.log('fine'); export const fine = true;",
      'bad.mjs': "console.log('bad'); throw new Error('failed');",
    }));

  test('names and dead zones', () =>
    likeNode({
      'main.cjs': `const [a, b, c] = [require('./a.mjs'), require('./b.mjs'), require('./c.mjs')];
        console.log([a.default, a.same, a.arrow, a.Thing, b.default, b.Thing, c.default].map(({ name }) => name).join());`,
      'a.mjs': `${attempt} console.log(attempt(() => late), attempt(() => Thing), typeof same, this);
        export const late = 1, arrow = () => {}; export class Thing {} export function same() {} export default function () {}`,
      'b.mjs': 'console.log(1); export class Thing {} export default class {}',
      'c.mjs': 'console.log(2)\nexport default /* comment */ (async () => {})\n;[1].map(String)',
    }));

  test('a cycle: functions are there from the start, and constants are not', () =>
    likeNode({
      'main.cjs': "console.log('first'); console.log(require('./index.mjs').result);",
      'index.mjs':
        "export * from './early.mjs'; export { helper, default as other } from './late.mjs'; export const own = 1;",
      'early.mjs': `import { helper, other, own } from './index.mjs';
        try { console.log({ own }); } catch (error) { console.log(error.name); }
        export const result = [helper(), other.name];`,
      'late.mjs':
        "console.log('late'); var word; export function helper() { return typeof word; } word = 1; export default function () {}",
    }));

  test('its imports of CommonJS, in every form', () =>
    likeNode({
      'main.cjs': "globalThis.n = 1; console.log(require('./a.mjs').seen());",
      'a.mjs': `import whole, * as all from './lib.cjs'; import { n } from './lib.cjs'; export * as again from './lib.cjs';
        import data from './data.json' with { type: 'json' }; import { sep } from 'node:path'; export * from 'node:os';
        export const seen = () => [whole.n, all.default === whole, all['N'.toLowerCase()], n, data, sep];`,
      'lib.cjs': 'exports.n = globalThis.n;',
      'data.json': '[1]',
    }));

  test('one that has a createRequire', () =>
    likeNode({
      'main.cjs': "console.log('main'); console.log(require('./a.mjs').value);",
      'a.mjs': `import { createRequire } from 'node:module'; import './b.mjs';
        const require = createRequire(import.meta.url); console.log('a'); export const value = require('./c.cjs');`,
      'b.mjs': "console.log('b');",
      'c.cjs': "console.log('c'); module.exports = require('./d.mjs').d;",
      'd.mjs': "console.log('d'); export const d = 4;",
    }));

  test('import() and require share one instance, however the chunks are cut', () =>
    likeNode(
      {
        'main.cjs': `console.log('main'); require('./count.mjs').bump();
          import('./page.mjs').then((page) => console.log(Object.keys(page), page.default()));`,
        'page.mjs':
          "import { count, bump } from './count.mjs'; console.log('page'); bump(); export default () => count;",
        'count.mjs': "console.log('count'); export let count = 0; export const bump = () => count++;",
      },
      {},
      [
        { format: 'es' },
        { format: 'cjs' },
        { preserveModules: true },
        { format: 'cjs', preserveModules: true, exports: 'named' },
        { inlineDynamicImports: true },
      ],
    ));

  test('declarations of every shape', () =>
    likeNode({
      'main.cjs':
        "const { f, default: g, ...rest } = require('./a.mjs'); console.log(f(), g().next().value, rest);",
      'a.mjs': `function f(){return v}export default function*(){yield v}const v=String(1)
        for(var i=0,{j}={j:2};i<2;i++);if(i)var[k]=[3];else var z
        export{f,i,j,k,z};export let q
        [q]=[5]
        export let{a,...r}={a:1,b:2};export class C{};C=1;for(var p in{x:1});export{p as 'a b'}
        export const __esModule=0`,
    }));

  test.runIf(isLong)('a chain 1,000 deep', async () => {
    const link = (n) =>
      n < 999 ? `import { v as w } from './${n + 1}.mjs'; export const v = w + 1;` : 'export const v = 1;';
    const chain = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.mjs`, link(n)]));
    expect(await outputOf({ 'main.cjs': "console.log(require('./0.mjs').v);", ...chain })).toBe('1000\n');
  });

  test('a match of a computed require', () =>
    likeNode({
      'main.cjs': "console.log(require(`./words/${'DE'.toLowerCase()}.mjs`).word);",
      'words/de.mjs': "console.log('de'); export const word = 'ja';",
      'words/fr.mjs': "console.log('fr'); export const word = 'oui';",
    }));
});

test.each(['main.mjs', 'main.cjs', 'a.cjs'])(
  'an ES module may import its requirer, which Node refuses, from %s',
  async (entry) => {
    const root = project({
      'main.mjs': "import './a.cjs';",
      'main.cjs': "require('./a.cjs');",
      'a.cjs':
        "console.log('a'); const { read } = require('./m.mjs'); module.exports = { n: 3 }; console.log(read());",
      'm.mjs': "import a, { n } from './a.cjs'; console.log('m'); export const read = () => a.n + n;",
    });
    expect(await (await build(join(root, entry))).run()).toBe('a\nm\n6\n');
  },
);

describe('what still runs at its place in the bundle', () => {
  const files = {
    'main.mjs': "import './a.cjs';",
    'a.cjs': "console.log('a'); console.log(require('./shared.mjs').value);",
    'shared.mjs': "import './below.mjs'; console.log('shared'); export const value = 1;",
    'below.mjs': "console.log('below');",
  };
  const [LAZY, EARLY] = ['a\nbelow\nshared\n1\n', 'below\nshared\na\n1\n'];

  test('a module that the ES side imports too, also as the cache goes from one to the other', async () => {
    const root = project(files);
    let cache;
    for (const [more, printed] of [
      ['', LAZY],
      ["import './shared.mjs';", EARLY],
      ['', LAZY],
    ]) {
      writeFiles(root, { 'main.mjs': files['main.mjs'] + more });
      const [warm, cold] = [
        await build(join(root, 'main.mjs'), { cache }),
        await build(join(root, 'main.mjs')),
      ];
      expect([await warm.run(), await warm.code()]).toEqual([printed, await cold.code()]);
      cache = warm.bundle.cache;
    }
  });

  test('one with a top-level await, or that `exclude` names', async () => {
    expect(await outputOf({ ...files, 'shared.mjs': `await 0; ${files['shared.mjs']}` })).toBe(EARLY);
    expect(await outputOf(files, { options: { exclude: /shared/ } })).toBe(EARLY);
  });

  test.each(['buildStart', 'moduleParsed'])('a chunk that is emitted in %s', async (hook) => {
    const root = project(files);
    const emitter = {
      name: 'emitter',
      [hook]({ id }) {
        if (!id || id.endsWith('shared.mjs'))
          this.emitFile({
            type: 'chunk',
            id: join(root, 'shared.mjs'),
            fileName: 'own.mjs',
            preserveSignature: 'strict',
          });
      },
    };
    const folder = join(
      await (await build(join(root, 'main.mjs'), { plugins: [commonjs(), emitter] })).write(),
      '..',
    );
    writeFiles(folder, { 'use.mjs': "import * as all from './own.mjs'; console.log({ ...all });" });
    expect(await runNode(join(folder, 'use.mjs'))).toBe('below\nshared\n{ value: 1 }\n');
  });

  test('one that a neighbour waits for while it resolves an import of the ES side, with a warning', async () => {
    const loader = {
      name: 'loader',
      async resolveId(source, importer, options) {
        const resolved = await this.resolve(source, importer, options);
        if (resolved && !resolved.external) await this.load(resolved);
        return resolved;
      },
    };
    const cyclic = { ...files, 'below.mjs': "import './shared.mjs'; console.log('below');" };
    for (const tree of [files, cyclic]) {
      const built = await buildFiles(tree, { plugins: [loader, commonjs()] });
      expect([await built.run(), built.codes()]).toEqual([EARLY, ['LOAD_CYCLE']]);
    }
  });
});

describe('size', () => {
  test('unused exports are dropped, and an inert module stays as it is', async () => {
    const built = await likeNode({
      'main.cjs': "const { used } = require('./a.mjs'); console.log(used(), require('./inert.mjs').plain);",
      'a.mjs': `console.log('a'); const word = 'kept'; export const used = () => word;
        export const table = /*#__PURE__*/ Object.freeze(['DROPPED']); export class Unused { name = 'DROPPED'; }
        export let count = 'DROPPED'; export default function () { return 'DROPPED'; }`,
      'inert.mjs': 'export const plain = [1];',
    });
    expect(await built.code()).not.toContain('DROPPED');
    expect(await built.code()).toMatch(/^const plain = \[1\];$/m);
  });

  test('a barrel with `sideEffects: false` brings only what is used, and runs that at the require', async () => {
    const part = (name) =>
      `import { log } from './log.js'; log('${name}'); export const ${name} = '${name}';`;
    const built = await buildFiles({
      'main.cjs': "console.log('main'); const { first, third } = require('kit'); console.log(first, third);",
      'node_modules/kit/package.json': '{ "type": "module", "sideEffects": false }',
      'node_modules/kit/index.js':
        "export { first } from './first.js'; export * from './DROPPED.js'; export * from './more.js';",
      'node_modules/kit/more.js':
        "import { third } from './third.js'; export { third }; export * from './DROPPED.js';",
      'node_modules/kit/log.js': 'export const log = console.log.bind(console);',
      'node_modules/kit/first.js': part('first'),
      'node_modules/kit/DROPPED.js': part('DROPPED'),
      'node_modules/kit/third.js': part('third'),
    });
    expect(await built.run()).toBe('main\nfirst\nthird\nfirst third\n');
    expect(await built.code()).not.toContain('DROPPED');
  });

  test('a value that is only tested counts as used', async () => {
    const files = {
      'main.cjs': "const { tool, report } = require('kit'); console.log(typeof tool); report();",
      'node_modules/kit/package.json': '{ "type": "module", "sideEffects": false }',
      'node_modules/kit/index.js':
        "export { default as tool } from './tool.js'; export * from './report.js';",
      'node_modules/kit/tool.js': 'export default Math.max;',
      'node_modules/kit/report.js':
        "import { on } from './on.js'; import off from './off.cjs'; export function report() { if (on && off) console.log('on'); }",
      'node_modules/kit/on.js': 'export const on = Math.random() < 2;',
      'node_modules/kit/off.cjs': 'module.exports = Math.random() < 2;',
    };
    expect(await outputOf(files)).toBe('function\non\n');
  });

  test('the ES build of graphql runs, and is shaken', async () => {
    const root = project({
      'main.cjs': "const { parse, print } = require('graphql'); console.log(print(parse('{a}')));",
    });
    symlinkSync(
      fileURLToPath(new URL('../packages/node_modules', import.meta.url)),
      join(root, 'node_modules'),
    );
    const built = await build(join(root, 'main.cjs'), { plugins: [resolver(), commonjs()] });
    expect(await built.run()).toBe('{\n  a\n}\n');
    expect(await built.code()).not.toContain('class GraphQLSchema');
  });
});

test('a stack trace names the line and column in a lazy module', async () => {
  const built = await buildFiles({
    'main.cjs':
      "try { require('./a.mjs'); } catch (error) { console.log(/a\\.mjs:\\d+:\\d+/.exec(error.stack)[0]); }",
    'a.mjs': "import './b.mjs';\nexport const a = 1;\n  throw new Error();",
    'b.mjs': 'Math.random();',
  });
  expect(await runNode(await built.write({ sourcemap: true }), { flags: ['--enable-source-maps'] })).toBe(
    'a.mjs:3:9\n',
  );
});

test('a tried require of a module that imports a missing package is pointed out, and falls back', async () => {
  const built = await likeNode({
    'main.cjs': "try { require('./a.mjs'); } catch { console.log('fallback'); }",
    'a.mjs': "import './b.mjs'; console.log('a');",
    'b.mjs': "import 'not-installed';",
  });
  expect(built.logs.find(({ pluginCode }) => pluginCode === 'MISSING_IMPORT').loc).toMatchObject({
    line: 1,
    column: 6,
  });
});

describe('a require in an ES module', () => {
  const logsOf = async (code) => (await buildFiles({ 'main.mjs': code })).logs;

  test('is pointed out once', async () =>
    expect(
      await logsOf("export const a = 1;\nexport const b = () => require('b') + require('c');"),
    ).toMatchObject([{ pluginCode: 'REQUIRE_IN_ES_MODULE', loc: { line: 2, column: 23 } }]));

  test.each([
    "try { require('a'); } catch {}",
    "export const a = typeof window === 'undefined' ? require('a') : 0;",
    "export function a() { if (typeof require !== 'function') return; require('a'); }",
    "const require = String; require('a'); // require('b')",
  ])('is not in %s', async (code) => expect(await logsOf(`export const one = 1; ${code}`)).toEqual([]));
});

test('what is imported before a module with a top-level await runs before it', () =>
  likeNode({
    'main.cjs': "import('./app.mjs');",
    'app.mjs':
      "import './setup.mjs'; import './setup.cjs'; import { url } from './db.mjs'; console.log(url);",
    'setup.mjs': "globalThis.host = 'db';",
    'setup.cjs': 'globalThis.port = 5432;',
    'db.mjs': "export { url } from './connect.mjs';",
    'connect.mjs': 'export const url = await `${globalThis.host}:${globalThis.port}`;',
  }));

test('a patch of a barrel is seen from behind a required ES module, in any load order', async () => {
  const slow = { name: 'slow', load: (id) => (id.endsWith('.mjs') ? sleep(100, null) : null) };
  const files = {
    'main.cjs': "require('./setup.mjs'); console.log(require('lib').a);",
    'setup.mjs': "import './inner.mjs';",
    'inner.mjs': "import './patch.cjs';",
    'patch.cjs': "require('lib').a = 'patched';",
    'node_modules/lib/package.json': '{ "name": "lib", "sideEffects": false }',
    'node_modules/lib/index.js': "exports.a = require('./a.js'); exports.b = require('./b.js');",
    'node_modules/lib/a.js': "module.exports = 'a';",
    'node_modules/lib/b.js': "module.exports = 'b';",
  };
  await likeNode(files);
  await likeNode(files, { plugins: [slow, resolver(), commonjs(onNode.options)] });
});
