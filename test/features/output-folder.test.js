// Builds into folders that are not empty: copies refresh earlier copies, and replace nothing else.
import {
  appendFileSync,
  chmodSync,
  existsSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../support/deploy.js';
import { build, commonjs, project, runNode, watch, writeFiles } from '../support/project.js';

const RECORD = '.uncommon-files';
const IN_ROOT = { file: 'main.cjs' };
const IN_DIST = { dir: 'dist', entryFileNames: 'main.cjs' };

const installed = (at, code, manifest = {}) => ({
  [`${at}/package.json`]: JSON.stringify({ name: at.split('/').at(-1), ...manifest }),
  [`${at}/index.js`]: `module.exports = ${code};`,
});

/** `log` loads `pretty` by a name that it is given, so `pretty` and `colors` are needed beside the chunk. */
const LOGGER = {
  'package.json': '{"dependencies":{"log":"1","pretty":"1"}}',
  'src/main.js': `console.log(require('log')('pretty'));`,
  ...installed('node_modules/log', '(name) => require(name)'),
  ...installed('node_modules/pretty', `require('colors')`),
  ...installed('node_modules/colors', `'needed'`),
};
const READER = {
  'package.json': '{"name":"app"}',
  'src/main.js': `console.log(require('fs').readFileSync(__dirname + '/data.txt', 'utf8'));`,
  'src/data.txt': 'needed',
};

const pluginsFor = (runtimeFiles) => [commonjs({ platform: 'node', resolve: true, runtimeFiles })];

function enter(files, folder = '.') {
  const root = project(files);
  process.chdir(join(root, folder));
  return root;
}

/** Builds with a new plugin, as a new process would. Gives what the bundle prints, and the warnings. */
async function buildInto(output, runtimeFiles = 'all', input = 'src/main.js') {
  const { bundle, logs } = await build(input, { plugins: pluginsFor(runtimeFiles) });
  const written = await bundle.write({ format: 'cjs', ...output });
  const printed = await runNode(
    join(process.cwd(), output.file ?? `${output.dir}/${written.output[0].fileName}`),
  );
  const warnings = logs.filter(({ pluginCode }) => pluginCode !== 'UNRESOLVED_DYNAMIC_REQUIRE');
  return [printed.trim(), ...warnings.map(({ message }) => message)];
}

const stateOf = (folder, names = filesIn(folder)) =>
  Object.fromEntries(
    names.map((name) => [
      name,
      [readFileSync(join(folder, name), 'utf8'), statSync(join(folder, name)).mode],
    ]),
  );

/** Builds twice, since the second build must not take what the first one spared for its own. */
async function buildSparing(output, runtimeFiles) {
  const before = stateOf('.');
  const result = await buildInto(output, runtimeFiles);
  expect(await buildInto(output, runtimeFiles)).toEqual(result);
  expect(stateOf('.', Object.keys(before))).toEqual(before);
  return result;
}

const conflictWith = (path) => expect.stringContaining(`because ${path} is in the way`);

/** Makes a folder what a release without the record would have left. */
function unrecord(folder) {
  rmSync(join(folder, RECORD));
  for (const file of filesIn(folder).map((name) => join(folder, name)))
    writeFileSync(file, readFileSync(file, 'utf8').replace(/^\/\/.*\.uncommon-files\n/m, ''));
}

describe('an installed package', () => {
  test.each([IN_ROOT, { ...IN_DIST, dir: '.' }])('is used as it is, with %j', async (output) => {
    enter({
      ...LOGGER,
      ...installed('node_modules/colors', `'other'`),
      ...installed('node_modules/pretty/node_modules/colors', `'needed'`),
    });
    const before = filesIn('node_modules');
    expect(await buildSparing(output)).toEqual(['needed']);
    expect(filesIn('node_modules')).toEqual(before);
  });

  test('is not hidden by a copy in a workspace', async () => {
    const { 'package.json': manifest, 'src/main.js': main, ...packages } = LOGGER;
    enter({ ...packages, 'app/package.json': manifest, 'app/src/main.js': main }, 'app');
    expect([await buildSparing(IN_ROOT), existsSync('node_modules')]).toEqual([['needed'], false]);
  });

  test('in another version gets no files, and the copy is nested', async () => {
    enter({ ...LOGGER, 'dist/node_modules/colors/main.js': '' });
    expect(await buildSparing(IN_DIST)).toEqual(['needed']);
    expect(filesIn('dist/node_modules/colors')).toEqual(['main.js']);
    expect(filesIn('dist/node_modules/pretty')).toContain('node_modules/colors/index.js');
  });

  test('that is in the way is named, and the advice works', async () => {
    enter({ ...LOGGER, ...installed('dist/node_modules/pretty', `'other'`) });
    expect(await buildSparing(IN_DIST)).toEqual(['other', conflictWith('dist/node_modules/pretty')]);
    expect(await buildInto({ ...IN_DIST, dir: 'dist/app' })).toEqual(['needed']);
    rmSync('dist/node_modules/pretty', { recursive: true });
    expect(await buildInto(IN_DIST)).toEqual(['needed']);
  });

  test.each([
    ["another bundler's chunk", () => writeFiles('.', { 'dist/main.cjs': 'console.log(__dirname);' })],
    ['a chunk of ours that had no copies', () => buildInto(IN_DIST, 'all', 'src/first.js')],
    ['a chunk that spared it, without the record', () => buildInto(IN_DIST)],
  ])('stays beside %s', async (_name, prepare) => {
    enter({
      ...LOGGER,
      'src/first.js': 'console.log(__dirname);',
      ...installed('dist/node_modules/pretty', `'other'`),
    });
    await prepare();
    rmSync(`dist/${RECORD}`, { force: true });
    expect(await buildInto(IN_DIST)).toEqual(['other', conflictWith('dist/node_modules/pretty')]);
  });

  test('behind a symlink is not written to', async () => {
    const root = enter({ ...LOGGER, ...installed('store/colors', `'other'`), 'dist/node_modules/.keep': '' });
    symlinkSync(join(root, 'store/colors'), 'dist/node_modules/colors');
    expect(await buildSparing(IN_DIST)).toEqual(['needed']);
  });

  test('that has taken the place of a copy is no longer ours', async () => {
    const root = enter(LOGGER);
    await buildInto(IN_DIST);
    writeFiles(root, {
      'dist/node_modules/.package-lock.json': '{}',
      'dist/node_modules/colors/README.md': '',
      ...installed('node_modules/colors', `'new'`),
    });
    const before = stateOf('dist/node_modules/colors');
    expect(await buildInto(IN_DIST)).toEqual(['new']);
    expect(stateOf('dist/node_modules/colors')).toEqual(before);
  });
});

describe("a file of the user's", () => {
  test.each([
    ['data.txt', IN_ROOT],
    ['data.txt/inner.txt', IN_ROOT],
    ['dist/data.txt', IN_DIST],
  ])('at %s stays, and the module reads its own', async (name, output) => {
    enter({ ...READER, [name]: 'mine' });
    expect(await buildSparing(output)).toEqual(['needed', conflictWith(name.replace('/inner.txt', ''))]);
  });

  test('whose name differs only in case stays', async () => {
    enter({ ...READER, 'DATA.txt': 'mine' });
    expect((await buildSparing(IN_ROOT))[0]).toBe('needed');
  });

  test.each([
    ['data.txt', IN_ROOT],
    ['dist/data.txt', IN_DIST],
  ])('at %s that equals the source keeps its content when the source changes', async (name, output) => {
    const root = enter({ ...READER, [name]: 'needed', 'dist/main.cjs': '// Of another bundler.' });
    expect([await buildInto(output), await buildInto(output)]).toEqual([['needed'], ['needed']]);
    writeFiles(root, { 'src/data.txt': 'new' });
    expect(await buildInto(output)).toEqual(['new', conflictWith(name)]);
    expect(readFileSync(name, 'utf8')).toBe('needed');
  });

  test.skipIf(process.platform === 'win32')('that equals a program can be run', async () => {
    const script = '#!/bin/sh\necho ran';
    const main = `console.log(String(require('child_process').execFileSync(__dirname + '/run.sh')));`;
    enter({ ...READER, 'src/main.js': main, 'src/run.sh': script, 'dist/run.sh': script });
    chmodSync('src/run.sh', 0o755);
    expect(await buildInto(IN_DIST)).toEqual(['ran']);
  });

  test('in assets/project stays when the record is lost', async () => {
    enter({ ...READER, 'data.txt': 'mine', 'assets/project/src/data.txt': 'mine' });
    await buildInto(IN_ROOT);
    rmSync(RECORD);
    expect(await buildInto(IN_ROOT)).toContainEqual(conflictWith('assets/project/src/data.txt'));
    expect(readFileSync('assets/project/src/data.txt', 'utf8')).toBe('mine');
  });

  test('that was a copy until it was edited stays', async () => {
    const root = enter(READER);
    await buildInto(IN_DIST);
    writeFiles(root, { 'dist/data.txt': 'mine' });
    expect([await buildInto(IN_DIST), readFileSync('dist/data.txt', 'utf8')]).toEqual([
      ['needed', conflictWith('dist/data.txt')],
      'mine',
    ]);
  });

  test('in the way of an included file is named', async () => {
    enter({ ...READER, 'src/main.js': 'console.log(1);', 'data.txt': 'mine' });
    expect(await buildSparing(IN_ROOT, { include: ['src/data.txt'] })).toEqual([
      '1',
      conflictWith('data.txt'),
    ]);
  });

  test('in assets/project stays, also where a manifest is generated', async () => {
    enter({ ...READER, 'data.txt': 'mine', 'assets/project/package.json': '{"name":"mine"}' });
    expect(await buildSparing(IN_ROOT)).toEqual([
      'needed',
      conflictWith('data.txt'),
      conflictWith('assets/project/package.json'),
    ]);
  });

  test.each([
    ['module', 'commonjs', `import 'node:fs'; console.log('needed');`],
    ['commonjs', 'module', `require('node:fs'); console.log('needed');`],
  ])('package.json stays where a script is of type %s and the folder of %s', async (type, other, work) => {
    enter({
      'package.json': '{"name":"app"}',
      'src/main.js': `new (require('worker_threads').Worker)(__dirname + '/jobs/work.js');`,
      'src/jobs/package.json': JSON.stringify({ type }),
      'src/jobs/work.js': work,
      'dist/package.json': JSON.stringify({ type: other }),
    });
    expect(await buildSparing(IN_DIST)).toEqual(['needed']);
  });
});

describe('an earlier copy', () => {
  const CHANGES = [
    ['a package', LOGGER, installed('node_modules/colors', `'new'`)],
    ['a file', READER, { 'src/data.txt': 'new' }],
  ];

  test.each(CHANGES)('of %s is refreshed, to the bytes of a first build', async (_name, files, change) => {
    const root = enter(files);
    await buildInto(IN_DIST);
    writeFiles(root, change);
    expect(await buildInto(IN_DIST)).toEqual(['new']);
    await buildInto({ ...IN_DIST, dir: 'empty' });
    expect(stateOf('dist')).toEqual(stateOf('empty'));
  });

  test("in the project's root is refreshed", async () => {
    const root = enter(READER);
    await buildInto(IN_ROOT);
    writeFiles(root, { 'src/data.txt': 'new' });
    expect([await buildInto(IN_ROOT), readFileSync('data.txt', 'utf8')]).toEqual([['new'], 'new']);
  });

  test.each([
    ['a plain folder', IN_DIST, {}],
    ['a folder with a manifest', IN_DIST, { 'dist/package.json': '{"type":"commonjs"}' }],
    ['a folder of hashed chunks', { dir: 'dist', entryFileNames: '[name]-[hash].cjs' }, {}],
  ])('from a release without the record is refreshed in %s', async (_name, output, files) => {
    const root = enter(LOGGER);
    await buildInto(output);
    unrecord('dist');
    writeFiles(root, { ...files, ...installed('node_modules/colors', `'new'`) });
    appendFileSync('src/main.js', 'process.exitCode = 0;');
    expect(await buildInto(output)).toEqual(['new']);
  });

  test('is refreshed by each of two builds into one folder, in turn or at once', async () => {
    const names = ['a', 'b'];
    const versions = (version) =>
      Object.assign({}, ...names.map((name) => installed(`node_modules/${name}`, version)));
    const root = enter({ 'package.json': '{}', ...versions(1) });
    for (const name of names)
      writeFiles(root, {
        [`src/${name}.js`]: `new (require('worker_threads').Worker)(__dirname + '/${name}-worker.js');`,
        [`src/${name}-worker.js`]: `console.log(require('${name}'));`,
      });
    const buildOne = (name) => buildInto({ dir: 'dist' }, 'all', `src/${name}.js`);
    for (const version of ['2', '3']) {
      writeFiles(root, versions(version));
      expect(await Promise.all(names.map(buildOne))).toEqual([[version], [version]]);
    }
    unrecord('dist');
    writeFiles(root, versions(4));
    expect([await buildOne('a'), await buildOne('b')]).toEqual([['4'], ['4']]);
  });

  const editAsset = (_options, bundle) => void (bundle['node_modules/pretty/package.json'].source += '\n');
  test.each([
    ['adds a file', { writeBundle: () => writeFileSync('dist/node_modules/pretty/cache.json', '') }],
    ['edits a file', { writeBundle: () => appendFileSync('dist/node_modules/pretty/index.js', '\n') }],
    ['edits an asset', { generateBundle: { order: 'post', handler: editAsset } }],
  ])('of a package is refreshed after a plugin %s', async (_name, hooks) => {
    const root = enter(LOGGER);
    const { bundle } = await build('src/main.js', { plugins: pluginsFor('all') });
    await bundle.write({ format: 'cjs', ...IN_DIST, plugins: [{ name: 'other', ...hooks }] });
    writeFiles(root, installed('node_modules/pretty', `require('colors') + ' anew'`));
    expect(await buildInto(IN_DIST)).toEqual(['needed anew']);
  });

  test('of a file that cannot be told for ours is named, and the advice works', async () => {
    const root = enter(READER);
    await buildInto(IN_DIST);
    unrecord('dist');
    writeFiles(root, { 'src/data.txt': 'new' });
    expect(await buildInto(IN_DIST)).toEqual(['new', conflictWith('dist/data.txt')]);
    rmSync('dist/data.txt');
    expect([await buildInto(IN_DIST), readFileSync('dist/data.txt', 'utf8')]).toEqual([['new'], 'new']);
  });

  test('of a package does not go stale silently when the record is lost', async () => {
    const root = enter(LOGGER);
    await buildInto(IN_DIST);
    rmSync(`dist/${RECORD}`);
    writeFiles(root, installed('node_modules/colors', `'new'`));
    expect(await buildInto(IN_DIST)).toEqual(['needed', conflictWith('dist/node_modules/pretty')]);
    rmSync('dist/node_modules/pretty', { recursive: true });
    expect(await buildInto(IN_DIST)).toEqual(['new']);
  });

  test("in assets/project without a record is refreshed, also in the project's root", async () => {
    const root = enter({ ...READER, 'data.txt': 'mine' });
    await buildInto(IN_ROOT);
    unrecord('.');
    writeFiles(root, { 'src/data.txt': 'new' });
    expect(await buildInto(IN_ROOT)).toEqual(['new', conflictWith('data.txt')]);
  });

  test('without a record is recorded while it equals its source', async () => {
    enter(READER);
    await buildInto(IN_DIST);
    const before = stateOf('dist');
    unrecord('dist');
    await buildInto(IN_DIST);
    expect(stateOf('dist')).toEqual(before);
  });

  test('is refreshed by outputs that are written at the same time', async () => {
    const root = enter(READER);
    for (const text of ['one', 'two']) {
      writeFiles(root, { 'src/data.txt': text });
      const { bundle } = await build('src/main.js', { plugins: pluginsFor('all') });
      const names = ['a.mjs', 'b.mjs', 'deep/c.mjs'];
      await Promise.all(names.map((entryFileNames) => bundle.write({ dir: 'dist', entryFileNames })));
    }
    expect(filesIn('dist')).toEqual([RECORD, 'a.mjs', 'b.mjs', 'data.txt', 'deep/c.mjs', 'deep/data.txt']);
    expect(readFileSync('dist/data.txt', 'utf8') + readFileSync('dist/deep/data.txt', 'utf8')).toBe('twotwo');
  });

  test('is refreshed in watch mode', async () => {
    const root = enter(READER);
    const watcher = watch({ input: 'src/main.js', plugins: pluginsFor('all'), output: { file: 'main.mjs' } });
    let builds = 0;
    watcher.on('event', ({ code, result }) => {
      result?.close();
      if (code === 'END') builds++;
    });
    try {
      await expect.poll(() => builds, { timeout: 60_000 }).toBe(1);
      // The watcher does not say when it is ready, so the change is made until it is seen.
      const change = () => {
        writeFiles(root, { 'src/data.txt': 'new' });
        return readFileSync('data.txt', 'utf8');
      };
      await expect.poll(change, { timeout: 60_000, interval: 500 }).toBe('new');
    } finally {
      await watcher.close();
    }
  });
});
