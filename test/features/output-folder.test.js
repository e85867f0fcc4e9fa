// Builds into folders that are not empty: copies refresh earlier copies, and replace nothing else.
import { chmodSync, existsSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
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
async function buildInto(output, runtimeFiles = 'all') {
  const { bundle, logs } = await build('src/main.js', { plugins: pluginsFor(runtimeFiles) });
  await bundle.write({ format: 'cjs', ...output });
  const printed = await runNode(join(process.cwd(), output.file ?? `${output.dir}/main.cjs`));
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

  test('behind a symlink is not written to', async () => {
    const root = enter({ ...LOGGER, ...installed('store/colors', `'other'`), 'dist/node_modules/.keep': '' });
    symlinkSync(join(root, 'store/colors'), 'dist/node_modules/colors');
    expect(await buildSparing(IN_DIST)).toEqual(['needed']);
  });

  test('that has taken the place of a copy is no longer ours', async () => {
    const root = enter(LOGGER);
    await buildInto(IN_DIST);
    writeFiles(root, {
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
    ['DATA.txt', IN_ROOT],
    ['data.txt/inner.txt', IN_ROOT],
    ['dist/data.txt', IN_DIST],
  ])('at %s stays, and the module reads its own', async (name, output) => {
    enter({ ...READER, [name]: 'mine' });
    expect(await buildSparing(output)).toEqual(['needed']);
  });

  test('that equals the source keeps its mode, and its content when the source changes', async () => {
    const root = enter({ ...READER, 'data.txt': 'needed' });
    chmodSync('src/data.txt', 0o755);
    expect(await buildSparing(IN_ROOT)).toEqual(['needed']);
    writeFiles(root, { 'src/data.txt': 'new' });
    expect([await buildInto(IN_ROOT), readFileSync('data.txt', 'utf8')]).toEqual([['new'], 'needed']);
  });

  test('that was a copy until it was edited stays', async () => {
    const root = enter(READER);
    await buildInto(IN_DIST);
    writeFiles(root, { 'dist/data.txt': 'mine' });
    expect([await buildInto(IN_DIST), readFileSync('dist/data.txt', 'utf8')]).toEqual([['needed'], 'mine']);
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
    expect(await buildSparing(IN_ROOT)).toEqual(['needed', conflictWith('assets/project/package.json')]);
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

  test.each(CHANGES)('of %s without a record does not go stale', async (_name, files, change) => {
    const root = enter(files);
    await buildInto(IN_DIST);
    rmSync(`dist/${RECORD}`);
    writeFiles(root, change);
    expect(await buildInto(IN_DIST)).toEqual(['new']);
  });

  test("in assets/project without a record is refreshed, also in the project's root", async () => {
    const root = enter({ ...READER, 'data.txt': 'mine' });
    await buildInto(IN_ROOT);
    rmSync(RECORD);
    writeFiles(root, { 'src/data.txt': 'new' });
    expect(await buildInto(IN_ROOT)).toEqual(['new']);
  });

  test('without a record is recorded while it equals its source', async () => {
    enter(READER);
    await buildInto(IN_DIST);
    const before = stateOf('dist');
    rmSync(`dist/${RECORD}`);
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
