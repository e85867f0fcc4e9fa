import { basename, join } from 'node:path';
import { rolldown } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { readPrograms } from '../support/programs.js';
import { commonjs, project, runNode } from '../support/project.js';

async function bundle(files, { options, format = 'es', installed, ...rest } = {}) {
  const root = project(files);
  const logs = [];
  const seen = new Map();
  const spy = {
    name: 'spy',
    moduleParsed: ({ id, meta }) => void seen.set(id.replace(`${root}/`, ''), meta.commonjs.isCommonJS),
  };
  const built = await rolldown({
    input: join(root, Object.keys(files)[0]),
    plugins: [commonjs(options), spy],
    onLog: (_level, log) => logs.push(log),
    ...rest,
  });
  const file = join(project(installed), format === 'es' ? 'out.mjs' : 'out.cjs');
  const { output } = await built.write({ file, format, codeSplitting: false });
  return { logs, seen, code: output[0].code, run: () => runNode(file) };
}

describe.concurrent('the programs that the plugin is responsible for', () => {
  const ours =
    /^(?:dynamic-(?!broken)|sloppy-(?!strict)|umd-|cycle-|external-(?!addon|optional-esm)|env-(?:dirname|global|main-in-entry|entry-tests|module-|require-a))/;
  const programs = readPrograms().filter(({ name }) => ours.test(basename(name)));
  for (const { name, files, entry, options, external, installed, stdout } of programs) {
    test(name, async () => {
      const expected = stdout ?? (await runNode(join(project(files), entry)));
      for (const format of ['es', 'cjs']) {
        expect(
          await (await bundle(files, { options, external, installed, format, platform: 'node' })).run(),
        ).toBe(expected);
      }
    });
  }
});

describe('externals', () => {
  const installed = {
    'node_modules/ext/index.js': "exports.__esModule = true; exports.default = 'inner';",
    'node_modules/esm/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/esm/index.js': 'export const named = 1;',
  };
  const external = ['ext', 'esm'];

  test.each(['es', 'cjs'])('become imports in %s output', async (format) => {
    const files = { 'main.js': "console.log(require('ext').default, require('esm').named);" };
    const { run, code } = await bundle(files, {
      options: { esmExternals: ['esm'] },
      external,
      installed,
      format,
    });
    expect(await run()).toBe('inner 1\n');
    expect(code).not.toContain('Calling `require`');
  });

  test('follow ignore, ignoreTryCatch and requireExternals', async () => {
    const files = { 'main.js': "try { console.log(require('ext')); } catch { console.log('caught'); }" };
    expect(await (await bundle(files, { external, installed })).run()).toBe('caught\n');
    expect(await (await bundle(files, { options: { ignoreTryCatch: 'remove' }, external })).run()).toBe(
      'undefined\n',
    );
    expect(
      await (await bundle(files, { options: { ignore: ['ext'] }, installed, format: 'cjs' })).run(),
    ).toContain('inner');
    const named = { 'main.mjs': "import { any } from 'ext'; console.log(any);" };
    const options = { platform: 'node', requireExternals: ['ext'] };
    expect(await (await bundle(named, { options, external, installed })).run()).toBe('undefined\n');
  });
});

test('require.resolve finds a match that cannot be loaded, and a file that is ignored', async () => {
  const files = {
    'main.js': `console.log(require('./x/' + 'A'.toLowerCase() + '.js'));
      console.log(typeof require.resolve('./x/lost.js'), typeof require.resolve('./ignored.js'));`,
    'x/a.js': 'module.exports = 1;',
    'x/lost.js': "import 'nowhere';",
    'ignored.js': '',
  };
  const { run } = await bundle(files, { options: { ignore: ['./ignored.js'] }, platform: 'node' });
  expect(await run()).toBe('1\nstring string\n');
});

test('meta.commonjs takes a plain .cjs script for CommonJS, and lists a require without a match', async () => {
  const root = project({
    'main.mjs': "import './one.cjs'; import './two.js';",
    'one.cjs': 'console.log(1);',
    'two.js': "console.log(require(process.env.UNSET || './p/x.js'));",
    'p/x.js': 'module.exports = 2;',
  });
  const metas = {};
  const spy = { name: 'spy', moduleParsed: ({ id, meta }) => void (metas[basename(id)] = meta.commonjs) };
  const options = { dynamicRequireTargets: [`${root}/p/*.js`], dynamicRequireRoot: root };
  const built = await rolldown({ input: join(root, 'main.mjs'), plugins: [commonjs(options), spy] });
  await built.write({ file: join(root, 'out.mjs') });
  expect(await runNode(join(root, 'out.mjs'))).toBe('1\n2\n');
  expect(metas['one.cjs'].isCommonJS).toBe('withRequireFunction');
  expect(metas['two.js'].unbundledRequires).toHaveLength(1);
});

test('moduleParsed gets meta.commonjs', async () => {
  const { seen } = await bundle({
    'main.js': "import './a.js';",
    'a.js': "console.log(require('./b.json'));",
    'b.json': '1',
  });
  expect(Object.fromEntries(seen)).toMatchObject({
    'main.js': false,
    'a.js': 'withRequireFunction',
    'b.json': false,
  });
});

test('a matched file that is broken is left out, and dynamicRequireTargets work', async () => {
  const files = {
    'main.js': "const name = 'A'.toLowerCase(); console.log(require('./x/' + name));",
    'x/a.js': 'module.exports = 1;',
    'x/bad.js': '= =',
    'x/lost.mjs': "import './nowhere.mjs';",
    'x/needy.js': "require('not-installed');",
  };
  const matched = await bundle(files);
  expect([await matched.run(), matched.logs.map(({ pluginCode }) => pluginCode)]).toEqual([
    '1\n',
    Array(3).fill('SKIPPED_MATCH'),
  ]);
  const root = project(files);
  const options = { dynamicRequireTargets: `${root}/x/a.js`, dynamicRequireRoot: root };
  expect(await (await bundle(files, { options, input: join(root, 'main.js') })).run()).toBe('1\n');
});

test('a package that is not found gets a warning, unless its require is in a try', async () => {
  const files = { 'main.js': "require('absent'); require('node:os'); try { require('optional'); } catch {}" };
  for (const platform of ['neutral', 'node']) {
    const { logs } = await bundle(files, { options: { platform } });
    const ours = logs.filter(({ plugin }) => plugin === 'uncommon');
    expect(ours.map(({ pluginCode, message }) => [pluginCode, /"(\w+)"/.exec(message)[1]])).toEqual([
      ['UNRESOLVED_IMPORT', 'absent'],
    ]);
  }
});

test('each option that cannot apply gets one warning', async () => {
  const { logs } = await bundle(
    { 'main.js': 'console.log(1);' },
    { options: { strictRequires: false, report: true, sourceMap: false } },
  );
  expect(logs.map(({ pluginCode, message }) => [pluginCode, /"(\w+)"/.exec(message)[1]])).toEqual([
    ['INAPPLICABLE_OPTION', 'strictRequires'],
    ['INAPPLICABLE_OPTION', 'report'],
  ]);
});

test('getModuleInfo gives meta.commonjs where no plugin has a hook for each module', async () => {
  const root = project({
    'main.js': "import './a.js';",
    'a.js': "'use strict'; require('./b.js');",
    'b.js': "'use strict'; exports.b = 1;",
  });
  let seen;
  const spy = {
    name: 'spy',
    buildEnd() {
      seen = ['main', 'a', 'b'].map(
        (name) => this.getModuleInfo(join(root, `${name}.js`)).meta.commonjs.isCommonJS,
      );
    },
  };
  await (await rolldown({ input: join(root, 'main.js'), plugins: [spy, commonjs()] })).generate();
  expect(seen).toEqual([false, 'withRequireFunction', 'withRequireFunction']);
});

test('an external that depends on the importer is asked for each file', async () => {
  const files = {
    'main.js': "console.log(require('./a.js'), require('./b.js'));",
    'a.js': "'use strict'; module.exports = require('ext');",
    'b.js': "'use strict'; module.exports = require('ext');",
    'node_modules/ext/index.js': "module.exports = 'bundled';",
  };
  const installed = { 'node_modules/ext/index.js': "module.exports = 'installed';" };
  const external = (id, importer) => id === 'ext' && importer.endsWith('b.js');
  expect(await (await bundle(files, { external, installed })).run()).toBe('bundled installed\n');
});

test('code that only looks plain to a search of its text still gets its edits', async () => {
  const snippets = [
    'function a() { var i; } function b() { for (i = 0; i < 1; i++); return i; } exports.v = b();',
    'var first = 1\nsecond = 2, third = 3; exports.v = third;',
    'var a = 1\n!a, fourth = 4; exports.v = fourth;',
    '{ let fifth; } fifth = 5; exports.v = fifth;',
    'for (key in { k: 1 }); exports.v = key;',
    'if (true) [sixth] = [6]; exports.v = sixth;',
    '({ seventh } = { seventh: 7 }); exports.v = seventh;',
    '(eighth) = 8; exports.v = eighth;',
    'var o = { catch(e) { var ninth; } }; ninth = 9; exports.v = ninth;',
    'var f = () => { var tenth; }; tenth = 10; exports.v = tenth;',
    "if (true) /'/.test(''); eleventh = 11; exports.v = eleventh; // '",
    'var n = (4) / 2; twelfth = 12; exports.v = twelfth / n;',
    'exports.v = `${`${(thirteenth = 13)}`}}`;',
    "/* a */ exports.w = 1; /* b */ 'use strict'; fourteenth = 14; exports.v = fourteenth;",
    'function f(a) { a = 2; return arguments[0]; } exports.v = f(1);',
    'function f(a, a) { return a; } exports.v = f(1, 2);',
    'if (true) { function inner() { return 15; } } exports.v = inner();',
    "exports.v = '\\101';",
    "'use strict'; exports.v = typeof [...global.Array(1)];",
    "'use strict'; var name = 'A'; exports.v = require /* ('./x') */ ('./x/' + name.toLowerCase());",
    "'use strict'; exports.v = require('./x/' + 'A'.toLowerCase() + '');",
    "'use strict'; exports.v = typeof module\n  .id;",
  ];
  const files = {
    'main.js': snippets.map((_code, index) => `console.log(require('./${index}.js').v);`).join('\n'),
    ...Object.fromEntries(snippets.map((code, index) => [`${index}.js`, code])),
    'x/a.js': "module.exports = 'a';",
  };
  expect(await (await bundle(files)).run()).toBe(await runNode(join(project(files), 'main.js')));
});
