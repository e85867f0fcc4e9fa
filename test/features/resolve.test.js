import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import alias from '@rollup/plugin-alias';
import { describe, expect, test } from 'vitest';
import { build, commonjs, project, resolver, runNode, watch, writeFiles } from '../support/project.js';

const says = (text) => `module.exports = '${text}';`;
const exportsText = (text) => `export default '${text}';`;
const json = JSON.stringify;

/** Builds the first file, with this plugin as the only resolver. */
async function built(
  files,
  { platform = 'node', resolve = true, before = [], after = [], root = project(files), ...rest } = {},
) {
  const plugins = [...before, commonjs({ platform, resolve }), ...after];
  return { root, ...(await build(join(root, Object.keys(files)[0]), { plugins, ...rest })) };
}
const printed = async (files, settings) => (await built(files, settings)).run();

const KINDS = {
  'main.mjs': `import fields from 'fields'; import conditions from 'conditions'; import required from './required.cjs';
    console.log(fields, conditions, required);`,
  'required.cjs': `module.exports = require('conditions');`,
  'node_modules/fields/package.json': json({
    main: 'main.js',
    module: 'module.js',
    browser: 'browser.js',
    own: 'own.js',
  }),
  'node_modules/conditions/package.json': json({
    exports: {
      own: './own.js',
      browser: './browser.js',
      node: { import: './import.js', require: './require.js' },
      default: './default.js',
    },
  }),
  ...Object.fromEntries(
    ['main', 'module', 'browser', 'own', 'import', 'require', 'default'].flatMap((name) =>
      ['fields', 'conditions'].map((owner) => [`node_modules/${owner}/${name}.js`, says(name)]),
    ),
  ),
};

test.each([
  ['node', true, 'main import require'],
  ['browser', true, 'browser browser browser'],
  ['neutral', true, 'module default default'],
  ['node', { conditions: ['own'], mainFields: ['own'] }, 'own own own'],
])('platform %s with %j takes %s', async (platform, resolve, expected) => {
  expect(await printed(KINDS, { platform, resolve })).toBe(`${expected}\n`);
});

test("a require gets Node's file in each of Node's odd cases", async () => {
  const files = {
    'main.js': `console.log(require('./a'), require('./a/'), require('./b'), require('./c'), require('#own'), require('#other'),
      require('app/self'), require('punycode/'), require('p/x/one'), require('./a#b'), require('./d/e'), require('./d/f/up'));
      try { require('p/hidden'); } catch { console.log('refused'); }`,
    'package.json': json({
      name: 'app',
      imports: { '#own': './a.js', '#other': 'punycode/index.js' },
      exports: { './self': './c.json' },
    }),
    'a.js': says('file'),
    'a.mjs': exportsText('wrong'),
    'a/index.js': says('folder'),
    'a#b.js': says('hash'),
    'b/package.json': json({ main: 'gone.js' }),
    'b/index.js': says('index'),
    'c.json': '"json"',
    'd/e.js': `module.exports = require('.');`,
    'd/index.js': says('dot'),
    'd/f/up.js': `module.exports = require('..');`,
    'd.js': says('beside'),
    'node_modules/punycode/index.js': says('package'),
    'node_modules/p/package.json': json({ exports: { './x/*': './lib/*.js' } }),
    'node_modules/p/lib/one.js': says('pattern'),
    'node_modules/p/hidden.js': '',
  };
  const { root, run } = await built(files);
  expect(await run()).toBe(await runNode(join(root, 'main.js')));
});

test('an import may leave out what Node would not add, and TypeScript names its sources as compiled', async () => {
  const files = {
    'main.ts': `import a from './a'; import b from './b'; import c from './c.js'; import d from './d%20d.js'; import e from './e'; import p from 'p';
      console.log(a, b, c, d, e, p);`,
    'a.mjs': exportsText('a'),
    'b/index.js': exportsText('b'),
    'c.ts': exportsText('c'),
    'd d.js': exportsText('d'),
    'e.jsx': exportsText('e'),
    'node_modules/p/index.js': `module.exports = require('./p');`,
    'node_modules/p/p.js': says('p'),
    'node_modules/p/p.jsx': says('wrong'),
  };
  expect(await printed(files, { resolve: { extensions: ['.jsx'] } })).toBe('a b c d e p\n');
});

test("the project's extensions do not choose the sources that a package publishes", async () => {
  const files = {
    'main.mjs': `import a from 'a'; import b from './b'; console.log(a, b);`,
    'b.ts': exportsText('source'),
    'b.js': says('compiled'),
    'node_modules/a/index.ts': exportsText('source'),
    'node_modules/a/index.js': says('compiled'),
  };
  expect(await printed(files, { resolve: { extensions: ['.ts'] } })).toBe('compiled source\n');
});

test('a browser map replaces files and packages, and false is an empty object', async () => {
  const files = {
    'main.mjs': `import a from 'a'; import events from 'events'; console.log(JSON.stringify(a), events);`,
    'node_modules/a/package.json': json({
      browser: {
        './index.js': './web.js',
        './io.js': './web-io.js',
        './off.js': false,
        fs: false,
        http: 'events',
      },
    }),
    'node_modules/a/index.js': says('wrong'),
    'node_modules/a/web.js': `module.exports = [require('./io'), require('./off'), require('fs'), require('http'), require('./es.mjs').read];`,
    'node_modules/a/es.mjs': `import { readFile } from 'fs'; export const read = typeof readFile;`,
    'node_modules/a/io.js': says('wrong'),
    'node_modules/a/off.js': says('wrong'),
    'node_modules/a/web-io.js': says('io'),
    'node_modules/events/index.js': says('stand-in'),
  };
  const { run, codes } = await built(files, { platform: 'browser' });
  expect([await run(), codes()]).toEqual(['["io",{},{},"stand-in","undefined"] stand-in\n', []]);
});

test('a browser map counts however it spells a file, and past a manifest that only sets the type', async () => {
  const files = {
    'main.js': `console.log(JSON.stringify(require('a')));`,
    'node_modules/a/package.json': json({
      name: 'a',
      main: 'index.js',
      browser: {
        './index.js': 'cjs/web.js',
        './cjs/io': './cjs/web-io',
        './cjs/absent.js': false,
        fs: false,
      },
    }),
    'node_modules/a/index.js': says('wrong'),
    'node_modules/a/cjs/package.json': json({ type: 'commonjs' }),
    'node_modules/a/cjs/web.js': `require('fs').own = 1; module.exports = [require('./io.js'), require('./absent'), require('b')];`,
    'node_modules/a/cjs/io.js': says('wrong'),
    'node_modules/a/cjs/web-io.js': says('io'),
    'node_modules/b/package.json': json({ name: 'b', browser: { fs: false } }),
    'node_modules/b/index.js': `module.exports = require('fs');`,
  };
  const { run, codes } = await built(files, { platform: 'browser' });
  expect([await run(), codes()]).toEqual(['["io",{},{}]\n', []]);
});

test.each(['node', 'neutral'])('built-ins are external under %s, with no warning', async (platform) => {
  const files = {
    'main.mjs': `import { sep } from 'path'; import { EOL } from '#os'; import a from './a.js'; console.log(sep, EOL.length, a);`,
    'package.json': json({ imports: { '#os': 'os' } }),
    'a.js': `module.exports = typeof require('events').once;`,
    'node_modules/events/index.js': says('wrong'),
  };
  const { run, codes } = await built(files, { platform });
  expect([await run(), codes()]).toEqual(['/ 1 function\n', []]);
});

test('sideEffects lets unused files go, but for those that it lists', async () => {
  const logs = (name) => `console.log('${name}'); export const ${name} = 1;`;
  const files = {
    'main.mjs': `import { used } from 'a'; import 'a/es/setup.js'; import 'b'; console.log(used);`,
    'node_modules/a/package.json': json({ name: 'a', main: 'es/index.js', sideEffects: ['setup.js'] }),
    'node_modules/a/es/package.json': json({ type: 'module' }),
    'node_modules/a/es/index.js': `export * from './used.js'; export * from './unused.js';`,
    ...Object.fromEntries(
      ['used', 'unused', 'setup'].map((name) => [`node_modules/a/es/${name}.js`, logs(name)]),
    ),
    'node_modules/b/index.js': `console.log('b');`,
  };
  expect(await printed(files)).toBe('used\nsetup\nb\n1\n');
});

test.each([
  [false, 'beside the real one'],
  [true, 'beside the link'],
])('with preserveSymlinks %s a linked package finds the one %s', async (preserveSymlinks, expected) => {
  const files = {
    'app/main.js': `console.log(require('a'));`,
    'store/a/index.js': `module.exports = require('b');`,
    'store/node_modules/b/index.js': says('beside the real one'),
    'app/node_modules/b/index.js': says('beside the link'),
  };
  const root = project(files);
  mkdirSync(join(root, 'app/node_modules'), { recursive: true });
  symlinkSync(join(root, 'store/a'), join(root, 'app/node_modules/a'));
  expect(await printed(files, { root, preserveSymlinks })).toBe(`${expected}\n`);
});

describe('others come first', () => {
  const files = {
    'main.mjs': `import a from 'a'; import required from './required.js'; console.log(a, required);`,
    'required.js': `module.exports = require('a');`,
    'node_modules/a/index.js': says('a'),
    'node_modules/b/index.js': says('b'),
  };
  const own = {
    name: 'own',
    resolveId: (id) => (id === 'a' ? '\0a' : null),
    load: (id) =>
      id === '\0a' ? `export default 'own'; export { text as 'module.exports' }; const text = 'own';` : null,
  };

  test.each([
    ['an alias', { before: [alias({ entries: { a: 'b' } })] }, 'b b\n'],
    ['a plugin that comes later', { after: [own] }, 'own own\n'],
    ['node-resolve', { before: [resolver()] }, 'a a\n'],
  ])('%s', async (_name, settings, expected) => {
    expect(await printed(files, settings)).toBe(expected);
  });

  test('external, by name', async () => {
    const { run } = await built(files, { external: ['a'] });
    expect(await run({ installed: { 'node_modules/a/index.js': says('installed') } })).toBe(
      'installed installed\n',
    );
  });

  test('external, by path', async () => {
    const { run } = await built(files, { external: [/node_modules/] });
    expect(await run({ installed: { 'node_modules/a/index.js': says('installed') } })).toBe(
      'installed installed\n',
    );
  });
});

test('JSON needs no plugin, and a named import brings no other member', async () => {
  const { run, code } = await built({
    'main.mjs': `import { version } from './package.json'; import list from 'a/list.json'; import * as all from './all.json';
      console.log(version, list, all.one, all.default);`,
    'package.json': json({ version: '1.2.3', scripts: { deploy: 'secret' } }),
    'all.json': json({ one: 1 }),
    'node_modules/a/list.json': '[1]',
  });
  expect(await run()).toBe('1.2.3 [ 1 ] 1 { one: 1 }\n');
  expect(await code()).not.toContain('secret');
});

test('an entry may be a path from the working folder, or a package', async () => {
  process.chdir(
    project({
      'src/index.js': `console.log('path');`,
      'node_modules/cli/index.js': `console.log('package');`,
    }),
  );
  const outputs = ['src/index.js', 'src', 'cli'].map(async (input) =>
    (await build(input, { plugins: [commonjs({ resolve: true })] })).run(),
  );
  expect(await Promise.all(outputs)).toEqual(['path\n', 'path\n', 'package\n']);
});

test('a package that is not there is reported, and so is a broken manifest', async () => {
  const files = { 'main.mjs': `import 'a';` };
  expect((await built(files)).codes()).toEqual(['UNRESOLVED_IMPORT']);
  const broken = { ...files, 'node_modules/a/package.json': '{ "main": ', 'node_modules/a/index.js': '' };
  await expect(built(broken)).rejects.toThrow(/a.package\.json is not valid JSON/);
});

test.each([
  ['node_modules/a', "try { require('a'); } catch {}"],
  ['a', "require('./a/index.js');"],
])('a broken manifest in %s that does not stop the build gets a warning', async (folder, code) => {
  const { codes } = await built({
    'main.js': code,
    [`${folder}/package.json`]: '{,',
    [`${folder}/index.js`]: '',
  });
  expect(codes()).toContain('INVALID_JSON');
});

test('a require takes .mjs only in a package whose entry is one', async () => {
  const twins = (path) => ({
    [`${path}.js`]: "exports.kind = 'js';",
    [`${path}.mjs`]: "export const kind = 'mjs';",
  });
  const files = {
    'main.js': "console.log(require('dual/sub').kind, require('plain/sub').kind, require('./own').kind);",
    'node_modules/dual/package.json': json({ main: 'index.js', module: 'index.mjs' }),
    'node_modules/plain/package.json': json({ main: 'index.js' }),
    ...Object.assign(
      ...['dual/index', 'dual/sub', 'plain/index', 'plain/sub', '../own'].map((path) =>
        twins(`node_modules/${path}`),
      ),
    ),
  };
  expect(await printed(files, { platform: 'browser' })).toBe('mjs js js\n');
});

describe('a rebuild sees a changed package.json', () => {
  const files = {
    'main.mjs': `import a from 'a'; import 'quiet'; import required from './required.js'; console.log(a, required);`,
    'required.js': `module.exports = String(require('a'));`,
    'node_modules/a/package.json': json({ main: 'one.js' }),
    'node_modules/a/one.js': says('one'),
    'node_modules/a/two.js': says('two'),
    'node_modules/quiet/package.json': json({ name: 'quiet', sideEffects: false }),
    'node_modules/quiet/index.js': `import './inner.js'; export {};`,
    'node_modules/quiet/inner.js': `console.log('loud'); export {};`,
  };
  const changes = {
    'node_modules/a/package.json': json({ exports: './two.js' }),
    'node_modules/quiet/package.json': '{}',
  };

  test('from the cache, and transforms nothing if nothing has changed', async () => {
    const first = await built(files);
    expect(await first.run()).toBe('one one\n');
    const transformed = [];
    const after = [{ name: 'counter', transform: (_code, id) => void transformed.push(id) }];
    const second = await built(files, { root: first.root, cache: first.bundle.cache, after });
    expect(transformed).toEqual([]);
    writeFiles(first.root, changes);
    expect(await printed(files, { root: first.root, cache: second.bundle.cache })).toBe('loud\ntwo two\n');
  });

  test('in watch mode', async () => {
    const root = project(files);
    const file = join(project(), 'main.mjs');
    const watcher = watch({
      input: join(root, 'main.mjs'),
      plugins: [commonjs({ resolve: true })],
      output: { file },
    });
    const output = () => runNode(file).catch(() => '');
    try {
      await expect.poll(output, { timeout: 60_000 }).toBe('one one\n');
      // The watcher does not say when it is ready, so the change is made until it is seen.
      const change = () => writeFiles(root, changes) && output();
      await expect.poll(change, { timeout: 60_000, interval: 500 }).toBe('loud\ntwo two\n');
    } finally {
      await watcher.close();
    }
  });
});

test('the library is only loaded if it is asked for', () => {
  const root = project({ 'main.js': `console.log(require('./a'));`, 'a.js': says('a') });
  const loads = (resolve) => {
    const script = `import { createRequire } from 'node:module';
      import { commonjs, rollup } from ${json(new URL('../support/project.js', import.meta.url))};
      await (await rollup({ input: 'main.js', plugins: [commonjs({ platform: 'node', resolve: ${resolve} })] })).generate({});
      console.log(Object.keys(createRequire(import.meta.url).cache).some((id) => id.includes('oxc-resolver')));`;
    return execFileSync(process.execPath, ['--input-type=module', '-e', script], {
      cwd: root,
      encoding: 'utf8',
    });
  };
  expect([loads(false), loads(true)]).toEqual(['false\n', 'true\n']);
});

test.each(['node', { conditions: 'a' }, { extensions: ['ts'] }, { browser: true }])(
  '%j is refused',
  (resolve) => {
    expect(() => commonjs({ resolve })).toThrow(/"resolve": it takes/);
  },
);
