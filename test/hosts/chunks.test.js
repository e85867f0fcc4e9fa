import { join } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { describe, expect, test } from 'vitest';
import { build, buildFiles, commonjs, project } from '../support/project.js';

const files = {
  'main.mjs':
    "import './setup.mjs'; import chart from 'chart'; import { title } from 'modern'; console.log(chart, title);",
  'setup.mjs': "globalThis.unit = 'px';",
  'node_modules/chart/index.js': "module.exports = require('view').name + unit + require('timer');",
  'node_modules/view/index.js': "exports.name = 'view' + require('timer');",
  'node_modules/timer/index.js': "module.exports = 'timer';",
  'node_modules/modern/index.js': "import { name } from 'view'; export const title = name.toUpperCase();",
};
const PRINTED = 'viewtimerpxtimer VIEWTIMER\n';

describe.each(['es', 'cjs'])('%s output', (format) => {
  const byPackage = (id) => {
    if (id.includes('/view/')) return 'view';
    return id.includes('node_modules') ? 'vendor' : undefined;
  };

  test.each([
    ['a function', { manualChunks: byPackage }],
    ['only explicit chunks', { manualChunks: byPackage, onlyExplicitManualChunks: true }],
    ['lists', { manualChunks: { vendor: ['chart', 'timer', 'modern'], view: ['view'] } }],
  ])('chunks that would import each other run, given as %s', async (_name, output) => {
    const rootDir = project(files);
    const built = await build(join(rootDir, 'main.mjs'), { plugins: [nodeResolve({ rootDir }), commonjs()] });
    expect(await built.run({ format, ...output })).toBe(PRINTED);
    expect(built.codes()).toContain('CHUNKS_REARRANGED');
    const names = (await built.bundle.generate({ format, ...output })).output.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(['view', 'vendor']));
  });

  test('chunks that form no circle stay as they are asked for', async () => {
    const built = await buildFiles(files);
    const manualChunks = (id) => (id.includes('node_modules') ? 'vendor' : undefined);
    expect(await built.run({ format, manualChunks })).toBe(PRINTED);
    // Rollup 5 puts only the listed modules into a manual chunk, and so gives the runtime one of its own.
    const names = (await built.bundle.generate({ manualChunks })).output.map(({ name }) => name);
    expect(names.filter((name) => name !== 'commonjsHelpers')).toEqual(['main', 'vendor']);
    expect(built.codes()).toEqual([]);
  });
});

test('a listed module that cannot be found is an error', async () => {
  const built = await buildFiles(files);
  await expect(built.code({ manualChunks: { vendor: ['absent'] } })).rejects.toThrow(
    '"absent" is listed for the chunk "vendor"',
  );
});

test.each([
  ['is a barrel', "import { a } from 'lib'; console.log(a());"],
  ['the program does not import', "import a from 'lib/a.js'; console.log(a());"],
])('a listed module that %s brings its files into the chunk', async (_name, main) => {
  const rootDir = project({
    'main.mjs': main,
    'node_modules/lib/package.json': '{ "name": "lib", "sideEffects": false }',
    'node_modules/lib/index.js': "exports.a = require('./a.js'); exports.b = require('./b.js');",
    'node_modules/lib/a.js': "module.exports = () => 'from a';",
    'node_modules/lib/b.js': "module.exports = () => require('node:os').EOL + 'from b';",
  });
  const built = await build(join(rootDir, 'main.mjs'), { plugins: [nodeResolve({ rootDir }), commonjs()] });
  const manualChunks = { vendor: ['lib'] };
  const { output } = await built.bundle.generate({ manualChunks });
  expect(output.find(({ code }) => code.includes('from a')).name).toBe('vendor');
  expect(output.some(({ code }) => code.includes('from b'))).toBe(false);
  expect(await built.run({ manualChunks })).toBe('from a\n');
});

test('a module that was loaded and then left out is no obstacle', async () => {
  const built = await buildFiles(
    {
      'main.cjs': "try { require('./optional.mjs'); } catch { console.log('without'); }",
      'optional.mjs': "import 'node:os'; import 'absent';",
    },
    { options: { platform: 'node' } },
  );
  expect(await built.run({ manualChunks: () => undefined })).toBe('without\n');
});

test('a module without code does not make its chunk import another', async () => {
  const built = await buildFiles({
    'main.cjs': `console.log(require('./first.mjs').name); import('./later.mjs').then((it) => console.log(it.name));`,
    'first.mjs': `export const name = 'first'; console.log('runs');`,
    'later.mjs': `import * as first from './first.mjs'; export const name = first.name + ' and later'; console.log('too');`,
  });
  const manualChunks = (id) => (id.includes('first') || id.includes('?') ? 'b' : 'a');
  expect(await built.run({ format: 'cjs', manualChunks })).toBe('runs\nfirst\ntoo\nfirst and later\n');
});
