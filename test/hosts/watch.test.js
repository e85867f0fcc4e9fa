import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import incumbent from '@rollup/plugin-commonjs';
import { describe, expect, test } from 'vitest';
import { build, commonjs, project, resolver, runNode, watch, writeFiles } from '../support/project.js';

/** Runs `steps` against a real watcher. Each is `[files to write or null to delete, expected]`. */
async function watching(files, first, steps, options) {
  const root = project(files);
  const input = join(root, Object.keys(files)[0]);
  const file = join(project(), 'out.mjs');
  const transformed = [];
  const spy = {
    name: 'spy',
    transform: (_code, id) => void (id.startsWith(root) && transformed.push(basename(id))),
  };
  const watcher = watch({
    input,
    plugins: [spy, resolver(), commonjs(options)],
    output: { file },
    onLog() {},
  });
  let outcome;
  let builds = 0;
  watcher.on('event', ({ code, error }) => {
    if (code === 'START') {
      builds++;
      outcome = undefined;
    }
    if (code === 'BUNDLE_END') outcome = () => runNode(file);
    if (code === 'ERROR') outcome = () => error.pluginCode ?? error.code;
  });
  const shows = (expected) =>
    expect.poll(async () => (await outcome?.())?.trim(), { timeout: 20_000 }).toBe(expected);
  try {
    await shows(first);
    for (const [changes, expected, again] of steps) {
      // The watcher has to have seen the files before they change.
      await sleep(300);
      transformed.length = 0;
      outcome = undefined;
      // On a busy machine it may still miss a write, which is then repeated until a build starts.
      const before = builds;
      const change = () => {
        if (builds > before) return true;
        for (const [name, code] of Object.entries(changes)) {
          if (code === null) rmSync(join(root, name), { force: true });
          else writeFiles(root, { [name]: code });
        }
        return false;
      };
      await expect.poll(change, { timeout: 20_000, interval: 200 }).toBe(true);
      await shows(expected);
      if (again) expect([...new Set(transformed)].sort()).toEqual(again);
    }
  } finally {
    await watcher.close();
  }
}

describe('watch mode', () => {
  const files = {
    'main.js': "import { a } from './a.js'; import b from './b.js'; console.log(a, b);",
    'a.js': "exports.a = 'a';",
    'b.js':
      "const leaf = require('./leaf.js'), a = require('./a.js'); module.exports = [leaf.value, leaf.more, a.a].join('-');",
    'leaf.js': 'exports.value = 1;',
  };

  test('a module changes between CommonJS and ES', () =>
    watching(files, 'a 1--a', [
      [{ 'a.js': "export const a = 'es';" }, 'es 1--es', ['a.js', 'b.js', 'main.js']],
      [{ 'a.js': "exports.a = 'again';" }, 'again 1--again'],
    ]));

  test('a module enters and leaves a cycle', () =>
    watching(files, 'a 1--a', [
      [{ 'leaf.js': "exports.value = typeof require('./b.js');" }, 'a object--a'],
      [{ 'leaf.js': 'exports.value = 2;' }, 'a 2--a'],
    ]));

  test('a module gains and loses an export and a side effect, and only what can change is transformed', () =>
    watching(files, 'a 1--a', [
      [{ 'leaf.js': 'exports.value = 2;' }, 'a 2--a', ['leaf.js']],
      [{ 'leaf.js': 'exports.value = 2; exports.more = 3;' }, 'a 2-3-a', ['b.js', 'leaf.js']],
      [
        { 'leaf.js': 'exports.value = 2; exports.more = 3; exports.unread = 4; // more' },
        'a 2-3-a',
        ['leaf.js'],
      ],
      [{ 'leaf.js': "console.log('loud'); exports.value = 4;" }, 'loud\na 4--a', ['b.js', 'leaf.js']],
      [{ 'leaf.js': 'exports.value = 5;' }, 'a 5--a'],
    ]));

  test('a module is deleted and restored', () =>
    watching(files, 'a 1--a', [
      [{ 'leaf.js': null }, 'UNRESOLVED_IMPORT'],
      [{ 'leaf.js': 'exports.value = 2;' }, 'a 2--a'],
    ]));

  test('an optional module is deleted and restored, on Node', () =>
    watching(
      {
        'main.js': "try { console.log(require('./optional')); } catch (error) { console.log(error.code); }",
        'optional.js': 'module.exports = 1;',
      },
      '1',
      [
        [{ 'optional.js': null }, 'MODULE_NOT_FOUND'],
        [{ 'optional.js': 'module.exports = 2;' }, '2'],
      ],
      { platform: 'node' },
    ));

  test('a syntax error is fixed', () =>
    watching(files, 'a 1--a', [
      [{ 'leaf.js': 'exports.value = = 2;' }, 'PARSE_ERROR'],
      [{ 'leaf.js': 'exports.value = 3;' }, 'a 3--a'],
    ]));

  test('a new file that matches a pattern is picked up', () =>
    watching(
      {
        'main.js':
          "try { console.log(require('./words/' + 'FR'.toLowerCase())); } catch (error) { console.log(error.code); }",
        'words/de.js': '',
      },
      'MODULE_NOT_FOUND',
      [[{ 'words/fr.js': "module.exports = 'oui';" }, 'oui']],
    ));
});

describe('a cache is not trusted', () => {
  const files = {
    'main.js': "import dep from './dep.js'; console.log(dep);",
    'dep.js': "exports.__esModule = true; exports.default = require('./leaf.js').a;",
    'leaf.js': 'exports.a = 1;',
  };

  async function sameAsCold(cachedBy, change = (cache) => cache) {
    const input = join(project(files), 'main.js');
    const cache = change((await build(input, { plugins: [cachedBy] })).bundle.cache);
    const warm = await build(input, { plugins: [commonjs()], cache });
    expect(await warm.code()).toBe(await (await build(input, { plugins: [commonjs()] })).code());
    expect(await warm.run()).toBe('1\n');
  }

  test('from other options', () =>
    sameAsCold(commonjs({ defaultIsModuleExports: true, strictRequires: true })));

  test('from the incumbent', () => sameAsCold(incumbent()));

  test('from another version', () =>
    sameAsCold(commonjs(), (cache) => ({
      ...cache,
      modules: cache.modules.map((module) => ({
        ...module,
        code: 'throw 1;',
        meta: { ...module.meta, uncommon: { stamp: 'older', converted: {} } },
      })),
    })));
});
