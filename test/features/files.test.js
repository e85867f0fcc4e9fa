import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import replace from '@rollup/plugin-replace';
import { describe, expect, test } from 'vitest';
import { isLong } from '../support/long.js';
import { build, buildFiles, commonjs, outputOf, project, resolver, runNode } from '../support/project.js';

describe('source maps', () => {
  const THROW = "return new Error('here').stack;";
  const MODULES = {
    hoisted: `exports.other = 1; exports.where = function where() { exports.other++; ${THROW} };`,
    'hoisted and moved': `module.exports = { where };\nfunction where() { ${THROW} }`,
    wrapped: `console.assert(true);\nconst leaf = require('./leaf.js');\n  exports.where = () => { leaf.run(); ${THROW} };`,
    sloppy: `var package = 010;\nexports.where = function () { implicit = this; if (package) { function inner() { ${THROW} } } return inner(); };`,
    'after an earlier plugin': `exports.where = () => { const text = SHORT; ${THROW} };`,
    'large and skimmed': `'use strict';\n${Array.from({ length: 400 }, (_, n) => `function f${n}(a) { return a + ${n} + 'padding, padding, padding, padding'; }\n`).join('')}exports.where = () => { ${THROW} };`,
  };

  test.each(Object.entries(MODULES))(
    'name the line and column in a module that is %s',
    async (_name, code) => {
      const files = {
        'main.js': "const dep = require('./dep.js');\nconsole.log(dep.where());",
        'dep.js': code,
        'leaf.js': 'exports.run = () => {};',
      };
      const earlier = replace({ preventAssignment: true, SHORT: '"a much\\nlonger text"\n\n' });
      const built = await buildFiles(files, { plugins: [earlier, commonjs()] });
      const stack = await runNode(await built.write({ sourcemap: true }), {
        flags: ['--enable-source-maps'],
      });
      const before = code.slice(0, code.indexOf('new Error')).split('\n');
      expect(stack).toContain(`dep.js:${before.length}:${before.at(-1).length + 1})`);
      expect(stack).toMatch(/main\.js:2:\d+/);
    },
  );
});

describe('files as people save them', () => {
  const CLEAN = "// A comment.\nconst leaf = require('./leaf.js')\nexports.text = `one\ntwo` + leaf\n";
  const run = (dep, options) =>
    outputOf(
      {
        'main.js': "console.log(JSON.stringify(require('./dep.js')));",
        'dep.js': dep,
        'leaf.js': "module.exports = '!'",
      },
      { options },
    );

  describe.each(['auto', true])('under %s', (strictRequires) => {
    test.each([
      ['a byte order mark', `\uFEFF${CLEAN}`],
      ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
      ['CR', CLEAN.replaceAll('\n', '\r')],
      ['a shebang', `#!/usr/bin/env node\n${CLEAN}`],
      ['a mark, a shebang and CRLF', `\uFEFF#!/usr/bin/env node\n${CLEAN}`.replaceAll('\n', '\r\n')],
      ['a last-line comment', `${CLEAN}// the end`],
      ['Latin-1 in a comment', Buffer.from(`// caf\xe9\n${CLEAN}`, 'latin1')],
      ['characters outside the basic plane', `/* 😀 */ '😀';\n${CLEAN}`],
    ])('%s', async (_name, code) => {
      expect(await run(code, { strictRequires })).toBe('{"text":"one\\ntwo!"}\n');
    });

    test.each(['', '// only a comment', '#!/bin/sh'])('the empty file %j', async (code) => {
      expect(await run(code, { strictRequires })).toBe('{}\n');
    });
  });

  test.each([
    'with space',
    "it's",
    'say "so"',
    'a#b',
    'a?b',
    'größe',
    '日本',
    'a`${b}`',
    'a*',
    'a\u2028b',
    '1st',
    'class',
    'a%20b',
  ])('the name %j', async (name) => {
    const specifier = JSON.stringify(`./${name}/${name}.js`);
    const files = {
      [`${name}/main.mjs`]: `import dep, { a } from ${specifier}; console.log(a, dep.again(), dep.load('a'));`,
      [`${name}/${name}/${name}.js`]: `console.log('runs'); exports.a = require('./x/a'); exports.again = () => require(${JSON.stringify(`./${name}`)}).a; exports.load = (n) => require('./x/' + n);`,
      [`${name}/${name}/x/a.json`]: '1',
    };
    expect(await outputOf(files, { plugins: [commonjs()] })).toBe('runs\n1 1 1\n');
    expect(await outputOf(files, { options: { platform: 'node' } })).toBe('runs\n1 1 1\n');
  });

  test('a specifier stays text', async () => {
    const specifier = 'a"\'`*/\u2028\n${b}';
    const code = `try { require(${JSON.stringify(specifier)}); } catch (error) { console.log(error.code); }`;
    for (const platform of ['node', 'browser'])
      expect(await outputOf({ 'main.js': code }, { options: { platform } })).toBe('MODULE_NOT_FOUND\n');
  });

  test('Windows separators and drive letters work in ids and patterns', async () => {
    const sources = {
      'C:\\app\\main.js': "require('loud'); console.log(require('quiet').a, require('other'));",
      'C:\\app\\lib\\loud.js': "console.log('loud'); exports.a = 1;",
      'C:\\app\\lib\\quiet.js': 'exports.a = 2;',
      'C:\\app\\vendor\\other.js': 'module.exports = 3;',
    };
    const windows = {
      name: 'windows',
      resolveId: (source) =>
        Object.keys(sources).find((id) => id.endsWith(source) || id.endsWith(`\\${source}.js`)),
      load: (id) => sources[id],
    };
    const options = { include: ['C:\\app\\**', '**/vendor/*.js'], strictRequires: ['C:\\app\\lib\\*.js'] };
    const built = await build({ main: 'C:\\app\\main.js' }, { plugins: [windows, commonjs(options)] });
    expect(await built.run()).toBe('loud\n2 3\n');
    expect(Object.keys(sources).map((id) => built.modules.get(id).meta.commonjs.isCommonJS)).toEqual([
      true,
      'withRequireFunction',
      'withRequireFunction',
      true,
    ]);
    expect(await built.code()).not.toMatch(/app/);
  });

  test.each([
    ['dep.js', Buffer.from('\uFEFFexports.a = 1;', 'utf16le'), 'UNSUPPORTED_ENCODING', 1],
    ['dep.js', Buffer.from('exports.a = 1;', 'utf16le').swap16(), 'UNSUPPORTED_ENCODING', 1],
    ['dep.json', Buffer.from('\uFEFF{}', 'utf16le'), 'UNSUPPORTED_ENCODING', 1],
    ['dep.json', '{\n  "a": 1,\n}', 'INVALID_JSON', 3],
    [
      'dep.json',
      '{\n  "a": 1,\n  "long enough": nope,\n  "and then some more text": 1\n}',
      'INVALID_JSON',
      3,
    ],
    ['dep.json', '', 'INVALID_JSON', 1],
  ])(
    '%s that Node would refuse gets a message that names the cause',
    async (name, content, pluginCode, line) => {
      await expect(buildFiles({ 'main.js': `require('./${name}');`, [name]: content })).rejects.toMatchObject(
        { pluginCode, loc: { line }, message: expect.stringContaining(name) },
      );
    },
  );
});

describe('limits', () => {
  const many = (count, file) => Object.fromEntries(Array.from({ length: count }, (_, index) => file(index)));
  const bare = { plugins: [commonjs()], cache: false };

  test('a 10 MB file', async () => {
    const lines = Array.from(
      { length: 5000 },
      (_, n) => `exports.f${n} = function () { return '${'x'.repeat(2100)}'.length + ${n}; };\n`,
    );
    expect(
      await outputOf(
        { 'main.js': "console.log(require('./large.js').f7());", 'large.js': lines.join('') },
        bare,
      ),
    ).toBe('2107\n');
  });

  test.runIf(isLong)('a graph of 10,000 modules', async () => {
    const below = (n) =>
      [2 * n + 1, 2 * n + 2]
        .filter((child) => child < 10_000)
        .map((child) => ` + require('./${child}.js')`)
        .join('');
    const files = many(10_000, (n) => [`${n}.js`, `module.exports = 1${below(n)};`]);
    expect(await outputOf({ 'main.js': "console.log(require('./0.js'));", ...files }, bare)).toBe('10000\n');
  });

  test.each([
    [
      'a cycle of 1,000 members',
      (n) => `exports.n = 1; exports.n += require('./${(n + 1) % 1000}.js').n;`,
      '1001\n',
    ],
    [
      'a chain 1,000 deep',
      (n) => `Math.random(); exports.n = 1${n < 999 ? ` + require('./${n + 1}.js').n` : ''};`,
      '1000\n',
    ],
    [
      'a hoisted chain 1,000 deep',
      (n) =>
        n < 999
          ? `const next = require('./${n + 1}.js'); exports.get = () => 1 + next.get();`
          : 'exports.get = () => 1;',
      '1000\n',
    ],
  ])('%s', async (_name, module, printed) => {
    const main = "const first = require('./0.js'); console.log(first.n ?? first.get());";
    expect(await outputOf({ 'main.js': main, ...many(1000, (n) => [`${n}.js`, module(n)]) }, bare)).toBe(
      printed,
    );
  });

  test.each([
    ['a sum', (n) => `exports.value = require('./one.js')${' + 1'.repeat(n)};`],
    ['a chain of calls', (n) => `exports.value = require('./one.js')${'.valueOf()'.repeat(n / 2)} + ${n};`],
    [
      'a chain of conditions',
      (n) => `exports.value = ${'globalThis.no ? 0 : '.repeat(n)}require('./one.js') + ${n};`,
    ],
    ['a computed specifier', (n) => `exports.value = require('./one'${" + ''".repeat(n)} + '.js') + ${n};`],
  ])('%s that Rollup itself accepts', async (_name, code) => {
    const files = {
      'main.js': "console.log(require('./deep.js').value);",
      'deep.js': code(1000),
      'one.js': 'module.exports = 1;',
    };
    expect(await outputOf(files, bare)).toBe('1001\n');
  });

  test('a pattern with more than 10,000 matches is refused, unless it is narrowed', async () => {
    const root = project({
      'main.js': "\nconsole.log(require('./all/' + String(7)));",
      ...many(10_001, (n) => [`all/${n}.json`, String(n)]),
    });
    await expect(build(join(root, 'main.js'))).rejects.toMatchObject({
      pluginCode: 'TOO_MANY_MATCHES',
      loc: { line: 2, column: 12 },
      message: expect.stringContaining('dynamicRequirePatterns'),
    });
    const options = { dynamicRequirePatterns: (files) => files.filter((file) => file.endsWith('/7.json')) };
    expect(await (await build(join(root, 'main.js'), { options })).run()).toBe('7\n');
  });

  test('the search survives symlink loops, and keeps out of node_modules and .git', async () => {
    const root = project({
      'main.js': "console.log(require('./lib/' + String('a')));",
      'lib/a.js': 'module.exports = 1;',
      'lib/node_modules/b.js': '',
      'lib/.git/c.js': '',
    });
    symlinkSync(join(root, 'lib'), join(root, 'lib/loop'));
    symlinkSync(join(root, 'lib/self'), join(root, 'lib/self'));
    const built = await build(join(root, 'main.js'), { plugins: [resolver(), commonjs()] });
    expect([...built.modules.keys()].filter((id) => id.startsWith(root)).sort()).toEqual([
      join(root, 'lib/a.js'),
      join(root, 'main.js'),
    ]);
    expect(await built.run()).toBe('1\n');
  });
});
