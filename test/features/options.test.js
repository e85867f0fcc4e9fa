import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { build, buildFiles, commonjs, outputOf, project } from '../support/project.js';

const forms = ({ modules, root }) =>
  Object.fromEntries(
    [...modules]
      .filter(([id]) => id.startsWith(root))
      .map(([id, { meta }]) => [id.slice(root.length + 1), meta.commonjs.isCommonJS]),
  );

describe('validation', () => {
  test.each([
    ['platform', 'deno'],
    ['include', 3],
    ['extensions', '.js'],
    ['strictRequires', {}],
    ['defaultIsModuleExports', 'yes'],
    ['requireReturnsDefault', 'default'],
    ['esmExternals', 'react'],
    ['ignore', 'fs'],
    ['ignoreTryCatch', 'keep'],
    ['dynamicRequireTargets', [1]],
    ['sloppy', true],
    ['sourceMap', 'inline'],
  ])('%s: %j is an error that says what the option takes', (name, value) => {
    expect(() => commonjs({ [name]: value })).toThrow(
      expect.objectContaining({
        code: 'INVALID_OPTION',
        message: expect.stringMatching(`"${name}": it takes .+`),
      }),
    );
  });

  test('a wrong answer of a function fails the build', async () => {
    const files = { 'main.js': "require('./dep.mjs');", 'dep.mjs': 'export default 1;' };
    await expect(buildFiles(files, { options: { requireReturnsDefault: () => 'yes' } })).rejects.toThrow(
      /"requireReturnsDefault" returned "yes"/,
    );
  });

  test('an unknown option is a warning with the nearest name, and namedExports is deprecated', async () => {
    const { logs } = await buildFiles(
      { 'main.js': 'console.log(1);' },
      { options: { strictRequire: true, namedExports: {} } },
    );
    expect(logs).toMatchObject([
      { pluginCode: 'UNKNOWN_OPTION', message: expect.stringContaining('"strictRequires"') },
      { pluginCode: 'DEPRECATED_OPTION' },
    ]);
  });
});

describe('strictRequires', () => {
  const files = {
    'main.js': "console.log('main'); require('./loud.js'); require('./quiet.js'); require('./a.js');",
    'loud.js': "console.log('loud'); exports.x = 1;",
    'quiet.js': 'exports.x = 1;',
    'a.js': "exports.a = 1; require('./b.js');",
    'b.js': "exports.b = () => require('./a.js');",
  };
  const WRAPPED = 'withRequireFunction';

  test.each([
    ['auto', [true, WRAPPED, true, WRAPPED, WRAPPED], 'main\nloud\n'],
    [true, Array(5).fill(WRAPPED), 'main\nloud\n'],
    [false, Array(5).fill(true), 'loud\nmain\n'],
    [['**/a.js', /b\.js$/], [true, true, true, WRAPPED, WRAPPED], 'loud\nmain\n'],
  ])('%j', async (strictRequires, expected, printed) => {
    const built = await buildFiles(files, { options: { strictRequires } });
    expect(Object.keys(files).map((file) => forms(built)[file])).toEqual(expected);
    expect(await built.run()).toBe(printed);
  });

  test('"debug" lists the wrapped modules', async () => {
    const { logs, root } = await buildFiles(files, { options: { strictRequires: 'debug' } });
    expect(logs).toMatchObject([
      { pluginCode: 'WRAPPED_IDS', ids: ['a.js', 'b.js', 'loud.js'].map((file) => join(root, file)) },
    ]);
  });
});

describe('dynamicRequireTargets', () => {
  const files = {
    'main.js': `const load = (id) => { try { return require(id); } catch (error) { return error.code + ' ' + error.message.slice(0, 47); } };
      const text = (id) => id.slice(1);
      for (const id of ['x./lib/a', 'x./lib/a.js', 'x./lib/data', 'x./lib/folder', 'xpkg', 'xpkg/lib/main', 'x./lib/out.js']) console.log(load(text(id)));
      console.log(load(text('x./lib/a')) === require('./lib/a.js'), require(require.resolve(text('x./lib/a'))), require.resolve(text('xpkg')));`,
    'lib/a.js': "module.exports = ['a'];",
    'lib/out.js': "module.exports = 'out';",
    'lib/unused.js': "console.log('unused runs');",
    'lib/data.json': '{ "json": true }',
    'lib/folder/index.js': "module.exports = require('../' + 'A'.toLowerCase()) + ' from folder';",
    'node_modules/pkg/package.json': '{ "main": "lib/main" }',
    'node_modules/pkg/lib/main.js': "module.exports = 'pkg';",
  };

  test.each(['neutral', 'node'])('takes files, globs, negations and folders, on %s', async (platform) => {
    const root = project(files);
    const dynamicRequireTargets = [
      `${root}/lib/*.{js,json}`,
      `!${root}/lib/out.js`,
      `${root}/lib/folder`,
      `${root}/node_modules/*`,
    ];
    const built = await build(join(root, 'main.js'), {
      options: { platform, dynamicRequireTargets, dynamicRequireRoot: root },
    });
    expect((await built.run()).split('\n')).toEqual([
      "[ 'a' ]",
      "[ 'a' ]",
      '{ json: true }',
      'a from folder',
      'pkg',
      'pkg',
      'MODULE_NOT_FOUND Could not dynamically require "./lib/out.js". L',
      "true [ 'a' ] /node_modules/pkg/lib/main.js",
      '',
    ]);
    expect(await built.code()).not.toContain(root);
  });

  test('a computed require outside the root is an error', async () => {
    const root = project(files);
    const options = { dynamicRequireTargets: `${root}/lib/a.js`, dynamicRequireRoot: join(root, 'lib') };
    await expect(build(join(root, 'main.js'), { options })).rejects.toMatchObject({
      pluginCode: 'DYNAMIC_REQUIRE_OUTSIDE_ROOT',
      loc: { line: 1 },
    });
  });
});

describe('dynamicRequirePatterns', () => {
  const loader =
    "module.exports = (name) => { try { return require('./words/' + name); } catch (error) { return error.code; } };";
  const files = {
    'main.js':
      "for (const load of [require('./load.js'), require('pkg')]) console.log(load('de'), load('fr'));",
    'load.js': loader,
    'words/de.js': "module.exports = 'de';",
    'words/fr.js': "module.exports = 'fr';",
    'node_modules/pkg/index.js': loader,
    'node_modules/pkg/words/de.js': "module.exports = 'de';",
    'node_modules/pkg/words/fr.js': "module.exports = 'fr';",
  };
  const [BOTH, NONE] = ['de fr', 'MODULE_NOT_FOUND MODULE_NOT_FOUND'];

  test.each([
    [{}, BOTH, NONE],
    [{ platform: 'node' }, BOTH, BOTH],
    [{ dynamicRequirePatterns: true }, BOTH, BOTH],
    [{ dynamicRequirePatterns: false }, NONE, NONE],
    [{ ignoreDynamicRequires: true }, NONE, NONE],
    [
      { dynamicRequirePatterns: (found) => found.filter((file) => file.endsWith('de.js')) },
      'de MODULE_NOT_FOUND',
      'de MODULE_NOT_FOUND',
    ],
  ])('%j', async (options, own, installed) => {
    expect(await outputOf(files, { options }, { format: 'cjs' })).toBe(`${own}\n${installed}\n`);
  });
});

describe('sloppy', () => {
  const files = { 'main.js': 'var a = 1;\nwith (Math) console.log(PI > 3);' };

  test('the warning names the file, the place and the cost', async () => {
    const { logs } = await buildFiles(files);
    expect(logs).toMatchObject([
      {
        pluginCode: 'SLOPPY_MODE',
        loc: { line: 2 },
        message: expect.stringMatching(/main\.js.*Content-Security-Policy/),
      },
    ]);
  });

  test('a pattern accepts it', async () => {
    const built = await buildFiles(files, { options: { sloppy: '**/main.js' } });
    expect([built.logs, await built.run()]).toEqual([[], 'true\n']);
  });

  test('false makes it an error', async () => {
    await expect(buildFiles(files, { options: { sloppy: false } })).rejects.toMatchObject({
      pluginCode: 'SLOPPY_MODE_REFUSED',
      loc: { line: 2 },
    });
  });
});

describe('platform: "node"', () => {
  const installed = { 'node_modules/ext/index.js': "console.log('ext loads'); exports.default = 'inner';" };
  const run = (code, options) =>
    outputOf(
      { 'main.js': code },
      { options: { platform: 'node', ...options }, external: ['ext'] },
      { installed },
    );

  test('ignore, ignoreTryCatch and esmExternals still win', async () => {
    const inTry = "try { console.log(require('ext')); } catch (error) { console.log(error.name); }";
    expect(await run(inTry, { ignore: ['ext'] })).toBe('ReferenceError\n');
    expect(await run(inTry, { ignoreTryCatch: true })).toBe('ReferenceError\n');
    expect(await run(inTry, { ignoreTryCatch: 'remove' })).toBe('undefined\n');
    expect(await run("console.log('first', require('ext').default);", { esmExternals: true })).toBe(
      "ext loads\nfirst { default: 'inner' }\n",
    );
  });

  test('a native addon is an asset, and needs the platform', async () => {
    const files = {
      'main.js': "try { require('./a.node'); } catch (error) { console.log(error.code); }",
      'a.node': 'not a library',
    };
    expect(await outputOf(files, { options: { platform: 'node' } })).toBe('ERR_DLOPEN_FAILED\n');
    await expect(buildFiles(files)).rejects.toMatchObject({ pluginCode: 'NATIVE_ADDON' });
  });
});

describe('requireExternals', () => {
  const installed = {
    'node_modules/old/package.json': '{ "main": "index.js" }',
    'node_modules/old/index.js': 'Object.assign(module.exports, JSON.parse(\'{ "a": 1, "b": 2 }\'));',
    'node_modules/new/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/new/index.js': 'export const c = 3;',
  };
  const files = {
    'main.mjs': `import old, { a } from 'old'; import * as all from 'old'; import { b as passed } from './pass.mjs'; import { c } from 'new';
      import { sep } from 'node:path';
      export { b } from 'old';
      console.log(old.a, a, all.b, all.default === old, passed, c, typeof sep);`,
    'pass.mjs': "export * from 'old';",
    ...installed,
  };
  const built = (requireExternals) =>
    buildFiles(files, { options: { platform: 'node', requireExternals }, external: ['old', 'new'] });

  test.each([true, ['old'], (id) => id === 'old'].map((value) => [value]))('%s', async (value) => {
    const { run, code } = await built(value);
    for (const format of ['es', 'cjs'])
      expect(await run({ format, installed, exports: 'named' })).toBe('1 1 2 true 2 3 string\n');
    expect(await code()).toMatch(/import \{ c \} from 'new'/);
  });

  test('without it Node does not find the names', async () => {
    await expect((await built(false)).run({ installed })).rejects.toThrow(/Named export|does not provide/);
  });

  test('on another platform it gets a warning', async () => {
    expect(
      (await buildFiles({ 'main.js': 'console.log(1);' }, { options: { requireExternals: true } })).codes(),
    ).toEqual(['INAPPLICABLE_OPTION']);
  });
});

describe('report and meta.commonjs', () => {
  const files = {
    'main.js':
      "console.log(Object.keys(require('./listed.js')), require('./long.js'));\nexports.load = (id) => require(id);",
    'listed.js': 'exports.a = 1;',
    'long.js': `// ${'padding '.repeat(30)}\nexports.a = 1;\n  console.log(exports);`,
  };

  test('say why, where, and largest first', async () => {
    const { logs, modules, root } = await buildFiles(files, { options: { report: true } });
    expect(
      logs[0].message
        .replace(/[^\s(]*uncommon-\w+\//g, '')
        .split('\n')
        .slice(1),
    ).toEqual([
      'long.js (282 bytes)',
      '  wrapped: calls a function as it loads (long.js:3:2)',
      '  kept whole: uses its exports object as a value (long.js:3:14)',
      'main.js (107 bytes)',
      '  computed require not bundled: its argument has no fixed relative prefix (main.js:2:23)',
      'listed.js (14 bytes)',
      '  kept whole: its exports object is used as a value, or is changed (main.js:1:24)',
    ]);
    expect(modules.get(join(root, 'long.js')).meta.commonjs).toEqual({
      isCommonJS: 'withRequireFunction',
      wrapped: { reason: 'calls a function as it loads', line: 3, column: 2 },
      keptWhole: { reason: 'uses its exports object as a value', line: 3, column: 14 },
    });
  });

  test('every module has isCommonJS, virtual and filtered-out ones too', async () => {
    const virtual = {
      name: 'virtual',
      resolveId: (id) => (id === 'virtual' ? '\0virtual' : null),
      load: (id) => (id === '\0virtual' ? 'export default typeof module;' : null),
    };
    const built = await buildFiles(
      {
        'main.js': "import a from './a.js'; import v from 'virtual'; import './out.js'; console.log(a, v);",
        'a.js': 'module.exports = 1;',
        'out.js': 'typeof module;',
      },
      { plugins: [commonjs({ exclude: '**/out.js' }), virtual] },
    );
    expect(forms(built)).toEqual({ 'main.js': false, 'a.js': true, 'out.js': false });
    expect([...built.modules.values()].filter(({ meta }) => meta.commonjs.isCommonJS === false)).toHaveLength(
      built.modules.size - 1,
    );
    expect(await built.run()).toBe('1 undefined\n');
  });
});

describe('shakeExports', () => {
  const files = {
    'main.js': "console.log(require('./a.js').used, require('./b.js').used);",
    'a.js': "exports.used = 1; exports.unused = 'UNUSED A';",
    'b.js': "exports.used = 2; exports.unused = 'UNUSED B';",
  };

  test.each([
    [true, []],
    [false, ['UNUSED A', 'UNUSED B']],
    [/a\.js$/, ['UNUSED B']],
    ['!**/a.js', ['UNUSED A']],
  ])('%s', async (shakeExports, kept) => {
    const built = await buildFiles(files, { options: { shakeExports } });
    expect(await built.run()).toBe('1 2\n');
    const whole = [...built.modules.values()].filter(({ meta }) => meta.commonjs.keptWhole);
    expect(whole.map(({ code }) => /UNUSED \w/.exec(code)[0]).sort()).toEqual(kept);
  });
});

test('a module whose analysis fails takes the plain form, with a warning', async () => {
  const plugin = commonjs();
  const poisoned = (program) => {
    const node = program.body.find(({ type }) => type === 'ClassDeclaration');
    const fail = () => {
      throw new Error('out of order');
    };
    if (node) Object.defineProperty(node, 'decorators', { enumerable: false, get: fail });
    return program;
  };
  const failing = {
    ...plugin,
    transform(...args) {
      return plugin.transform.apply({ ...this, parse: (...given) => poisoned(this.parse(...given)) }, args);
    },
  };
  const built = await buildFiles(
    {
      'main.js': "console.log(require('./a.js').A.name);",
      'a.js': "class A {} exports.A = A; exports.b = require('./b.js').b;",
      'b.js': 'exports.b = 1;',
    },
    { plugins: [failing] },
  );
  expect([await built.run(), built.codes()]).toEqual(['A\n', ['ANALYSIS_FAILED']]);
});
