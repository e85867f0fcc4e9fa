import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { build, commonjs, project, resolver, runNode } from '../support/project.js';

const getter = (name, value) =>
  `Object.defineProperty(exports, '${name}', { enumerable: true, get: function () { return ${value}; } });`;
const BARREL = `'use strict';
  Object.defineProperty(exports, '__esModule', { value: true });
  var _used = require('./used.js'); ${getter('used', '_used.used')}
  var _unused = require('./unused.js'); ${getter('unused', '_unused.unused')}`;
const FILES = {
  'main.js': "import { used } from 'pkg'; console.log(used());",
  'node_modules/pkg/package.json': '{ "name": "pkg", "sideEffects": false }',
  'node_modules/pkg/index.js': BARREL,
  'node_modules/pkg/used.js':
    "'use strict'; exports.used = function () { return globalThis.word || 'used'; };",
  'node_modules/pkg/unused.js': "'use strict'; exports.unused = function () { return 'unused'; };",
};

/** Each gives what the bundle prints, and the ids of the modules that it was made from. */
const HOSTS = {
  async rolldown(input, options, neighbours) {
    const file = join(project(), 'out.mjs');
    const { output } = await (
      await rolldown({ input, plugins: [...neighbours, commonjs(options)] })
    ).write({ file });
    return { printed: await runNode(file), ids: output[0].moduleIds };
  },
  async rollup(input, options, neighbours) {
    const built = await build(input, { plugins: [resolver(), ...neighbours, commonjs(options)] });
    return { printed: await built.run(), ids: [...built.modules.keys()] };
  },
};

describe.concurrent.each(['rolldown', 'rollup'])('on %s', (host) => {
  // Rollup shakes a barrel itself, so it always loads it.
  const past = host === 'rolldown' ? 'past' : 'through';

  async function outcome(files, { options, neighbours = [] } = {}) {
    const root = project({ ...FILES, ...files });
    const { printed, ids } = await HOSTS[host](join(root, 'main.js'), options, neighbours);
    return [printed.trim(), ids.includes(join(root, 'node_modules/pkg/index.js')) ? 'through' : 'past'];
  }

  test.each(
    Object.entries({
      'a named import': {},
      'a destructured require': { 'main.js': "const { used } = require('pkg'); console.log(used());" },
      'a re-export': {
        'main.js': "import { renamed } from './own.js'; console.log(renamed());",
        'own.js': "export { used as renamed } from 'pkg';",
      },
      'a name behind a file that forwards': {
        'node_modules/pkg/index.js': "module.exports = require('./barrel.js');",
        'node_modules/pkg/barrel.js': BARREL,
      },
      'a name of a package that lists other files as having effects': {
        'node_modules/pkg/package.json': '{ "name": "pkg", "sideEffects": ["*.css", "./register.js"] }',
      },
    }),
  )('%s needs no barrel', async (_what, files) => {
    expect(await outcome(files)).toEqual(['used', past]);
  });

  const SETTING = "globalThis.word = 'set';";
  test.each(
    Object.entries({
      'the package says nothing of effects': [
        { 'node_modules/pkg/package.json': '{ "name": "pkg" }', 'node_modules/pkg/unused.js': SETTING },
        'set',
      ],
      'it loads a file that is listed as having effects': [
        {
          'node_modules/pkg/package.json': '{ "name": "pkg", "sideEffects": ["unused.js"] }',
          'node_modules/pkg/unused.js': SETTING,
        },
        'set',
      ],
      'it loads a package with effects': [
        {
          'node_modules/pkg/index.js': BARREL.replace('./unused.js', 'other'),
          'node_modules/other/index.js': SETTING,
        },
        'set',
      ],
      'it has an effect of its own': [{ 'node_modules/pkg/index.js': BARREL + SETTING }, 'set'],
      'the file is in a cycle': [
        {
          'node_modules/pkg/used.js':
            "exports.used = () => 'used'; exports.other = () => require('./index.js');",
        },
        'used',
      ],
      'a name is not there': [
        { 'main.js': "import { used, absent } from 'pkg'; console.log(used(), absent);" },
        'used undefined',
      ],
      'the default is imported too': [
        { 'main.js': "import all, { used } from 'pkg'; console.log(used(), typeof all !== 'number');" },
        'used true',
      ],
    }),
  )('the barrel is loaded if %s', async (_why, [files, printed]) => {
    expect(await outcome(files)).toEqual([printed, 'through']);
  });

  test('shakeExports: false keeps the barrel', async () => {
    expect(await outcome({}, { options: { shakeExports: false } })).toEqual(['used', 'through']);
  });

  test('a barrel that another plugin changes is loaded', async () => {
    const transform = (code) => code.replace('_used.used', '_unused.unused');
    expect(await outcome({}, { neighbours: [{ name: 'swap', transform }] })).toEqual(['unused', 'through']);
  });

  test('a plugin that leaves the barrel alone is no obstacle', async () => {
    const transform = (code) => code.replace("'used'; }", "'changed'; }");
    expect(await outcome({}, { neighbours: [{ name: 'edit', transform }] })).toEqual(['changed', past]);
  });
});
