import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { deploy, filesIn } from '../support/deploy.js';
import { build, commonjs, project, resolver, runNode, watch, writeFiles } from '../support/project.js';

const COPY = 'assets/packages/node_modules';
const RECORD = '.uncommon-files';
const read = (path) => `require('fs').readFileSync(${path}, 'utf8')`;
const reader = (name, text = name, at = `node_modules/${name}`) => ({
  [`${at}/package.json`]: JSON.stringify({ name }),
  [`${at}/index.js`]: `module.exports = ${read("__dirname + '/data.txt'")};`,
  [`${at}/data.txt`]: text,
});
const starter = (script) =>
  `new (require('worker_threads').Worker)(${script}).on('message', (text) => console.log(text));`;
const posting = (value) =>
  `{ const threads = require('worker_threads'); threads.parentPort.postMessage(${value}); }`;

/** The start of a binary, which is all that tells its platform. */
function binary(platform) {
  const head = Buffer.alloc(64);
  if (platform === 'darwin-arm64') head.write('cffaedfe0c000001', 'hex');
  else head.write(`7f454c460201${'00'.repeat(12)}${platform === 'linux-x64' ? '3e' : 'b7'}`, 'hex');
  return head;
}

/** Builds the first file, with the project as the working folder. */
async function built(
  files,
  { links = {}, runtimeFiles, options, more = [], prepare, root: given, ...rest } = {},
) {
  const root = given ?? project({ ...files, 'package.json': files['package.json'] ?? '{"name":"app"}' });
  for (const [link, target] of Object.entries(links)) {
    mkdirSync(dirname(join(root, link)), { recursive: true });
    symlinkSync(join(root, target), join(root, link));
  }
  prepare?.(root);
  process.chdir(root);
  const plugins = [resolver(), commonjs({ platform: 'node', runtimeFiles, ...options }), ...more];
  return { root, ...(await build(join(root, Object.keys(files)[0]), { plugins, ...rest })) };
}

async function deployed(files, settings, output) {
  const result = await built(files, settings);
  return { ...result, ...(await deploy(result.bundle, output)) };
}

describe('a package finds its files', () => {
  test.each([
    ['es', { file: 'app.mjs' }],
    ['cjs', { file: 'app.cjs' }],
    [
      'es',
      { entryFileNames: 'bin/deep/[name].mjs', manualChunks: (id) => (id.includes('/a/') ? 'a' : undefined) },
    ],
    ['cjs', { preserveModules: true }],
  ])('in %s output with %o', async (format, output) => {
    const files = { 'main.mjs': `import a from 'a'; console.log(a);`, ...reader('a') };
    const { run, codes } = await deployed(files, {}, { format, ...output });
    expect([await run(), codes()]).toEqual(['a\n', []]);
  });

  test('by each spelling that an ES module has', async () => {
    const { run } = await deployed(
      {
        'main.mjs': `import all from 'a'; all().then((texts) => console.log(texts.join()));`,
        'node_modules/a/package.json': '{"name":"a","type":"module","exports":"./lib/index.js"}',
        'node_modules/a/lib/index.js': `import { readFileSync } from 'node:fs';
          import { join as j } from 'node:path';
          const { url } = import.meta;
          const load = (name) => import(\`./parts/\${name}.js\`);
          const paths = [import.meta.dirname + '/../1.txt', j(import.meta.filename, '../2.txt'), new URL('3.txt', url), new URL(import.meta.resolve('./4.txt'))];
          export default async (name = String(5)) => [...paths.map((path) => readFileSync(path, 'utf8')), (await load(name)).default];`,
        'node_modules/a/1.txt': '1',
        'node_modules/a/lib/2.txt': '2',
        'node_modules/a/lib/3.txt': '3',
        'node_modules/a/lib/4.txt': '4',
        'node_modules/a/lib/parts/5.js': `export { default } from 'b';`,
        'node_modules/b/index.js': 'module.exports = 5;',
      },
      {},
      { format: 'cjs' },
    );
    expect(await run()).toBe('1,2,3,4,5\n');
  });

  test('in an ES module that is required', async () => {
    const { run } = await deployed({
      'main.js': `console.log(require('a').text);`,
      ...reader('a'),
      'node_modules/a/package.json': '{"type":"module"}',
      'node_modules/a/index.js': `import fs from 'node:fs'; export const text = fs.readFileSync(new URL('data.txt', import.meta.url), 'utf8');`,
    });
    expect(await run()).toBe('a\n');
  });

  test('by a search upwards, and through a folder in which nothing else is copied', async () => {
    const { run } = await deployed({
      'main.js': `console.log(require('a'), require('b'));`,
      'node_modules/a/package.json': '{"main":"lib/deep/a.js","version":"1.2.3"}',
      'node_modules/a/lib/deep/a.js': `var path = require('path'), folder = __dirname;
        while (!require('fs').existsSync(path.join(folder, 'package.json'))) folder = path.dirname(folder);
        module.exports = JSON.parse(${read("path.join(folder, 'package.json')")}).version;`,
      'node_modules/b/package.json': '{"main":"lib/b.js"}',
      'node_modules/b/lib/b.js': `module.exports = ${read("__dirname + '/../b.txt'")};`,
      'node_modules/b/b.txt': 'b',
    });
    expect(await run()).toBe('1.2.3 b\n');
  });

  test('by paths that go up from a folder which is handed on, or has a URL', async () => {
    const head = `import fs from 'node:fs'; import path from 'node:path'; import { here, getDirname } from './place.js';`;
    const ways = {
      parent: `new URL('x.txt', new URL('..', import.meta.url))`,
      helper: `getDirname(import.meta) + '/../x.txt'`,
      shared: `path.join(here, '..', 'x.txt')`,
      table: `path.join(import.meta.dirname, { up: '../x.txt' }.up)`,
      rest: `((...parts) => path.join(import.meta.dirname, ...parts))('..', 'x.txt')`,
      nested: `new URL('../node_modules/inner/x.txt', import.meta.url)`,
      named: `new URL(import.meta.resolve('other/x.txt'))`,
      mapped: `new URL(import.meta.resolve('#x'))`,
    };
    const names = Object.keys(ways);
    const files = {
      'main.mjs': names.map((name) => `import '${name}';`).join(''),
      ...reader('other'),
      'node_modules/other/x.txt': 'named',
      ...reader('inner', '', 'node_modules/nested/node_modules/inner'),
      'node_modules/nested/node_modules/inner/x.txt': 'nested',
    };
    for (const name of names) {
      const manifest = { name, type: 'module', main: 'lib/index.js', imports: { '#x': './x.txt' } };
      Object.assign(files, {
        [`node_modules/${name}/package.json`]: JSON.stringify(manifest),
        [`node_modules/${name}/lib/index.js`]: `${head} console.log(fs.readFileSync(${ways[name]}, 'utf8'));`,
        [`node_modules/${name}/lib/place.js`]:
          name === 'shared'
            ? 'export const here = import.meta.dirname, getDirname = 0;'
            : 'export const here = 0, getDirname = (meta) => meta.dirname;',
        [`node_modules/${name}/x.txt`]: name,
      });
    }
    const { bundle } = await built(files);
    for (const format of ['es', 'cjs'])
      expect(await (await deploy(bundle, { format })).run()).toBe(`${names.join('\n')}\n`);
  });

  test('in a command line, and as the hooks that it registers', async () => {
    const { files } = await deployed({
      'main.mjs': `import 'a';`,
      'node_modules/a/package.json': '{"type":"module"}',
      'node_modules/a/index.js': `import { execSync } from 'node:child_process'; import { register } from 'node:module';
        const here = import.meta.dirname;
        execSync(\`\${here}/one.sh --to /dev/null && sh \${here}/two.sh\`, { env: { NODE_OPTIONS: \`--require \${here}/three.cjs\` } });
        register('./four.js', import.meta.url);`,
      ...Object.fromEntries(
        ['one.sh', 'two.sh', 'three.cjs', 'four.js', 'unused.sh'].map((name) => [
          `node_modules/a/${name}`,
          '',
        ]),
      ),
    });
    const names = ['four.js', 'one.sh', 'package.json', 'three.cjs', 'two.sh'];
    expect(files).toEqual(names.map((name) => `${COPY}/a/${name}`));
  });

  test('when another package searches upwards for its manifest', async () => {
    const { run } = await deployed({
      'main.js': `console.log(require('a'));`,
      'node_modules/a/package.json': '{"main":"lib/a.js","version":"1.2.3"}',
      'node_modules/a/lib/a.js': `module.exports = require('up')(__dirname).version;`,
      'node_modules/up/index.js': `module.exports = (folder) => JSON.parse(${read("folder + '/../' + 'package.json'")});`,
    });
    expect(await run()).toBe('1.2.3\n');
  });

  test('that look like documentation, when an importer of the folder has their name', async () => {
    const { run, files } = await deployed({
      'main.js': `console.log(require('a'));`,
      'node_modules/a/package.json': '{}',
      'node_modules/a/index.js': `module.exports = ${read("require('./folder') + '/help.md'")};`,
      'node_modules/a/folder.js': 'module.exports = __dirname;',
      'node_modules/a/help.md': 'help',
      'node_modules/a/other.md': '',
    });
    expect([await run(), files]).toEqual(['help\n', [`${COPY}/a/help.md`, `${COPY}/a/package.json`]]);
  });

  test('in a folder that is a symlink to the one beside it', async () => {
    const { run } = await deployed(
      {
        'main.js': `console.log(require('a')('current/a.txt'));`,
        'node_modules/a/index.js': `module.exports = (name) => ${read("__dirname + '/data/' + name")};`,
        'node_modules/a/data/v2/a.txt': 'two',
      },
      { links: { 'node_modules/a/data/current': 'node_modules/a/data/v2' } },
    );
    expect(await run()).toBe('two\n');
  });

  test('when its worker requires folders that have a manifest', async () => {
    const { run } = await deployed({
      'main.js': `require('a');`,
      'node_modules/a/index.js': starter("__dirname + '/work.js'"),
      'node_modules/a/work.js': posting(`require('./own') + require('b/part')`),
      'node_modules/a/own/package.json': '{"main":"../one.js"}',
      'node_modules/a/one.js': `module.exports = 'a';`,
      'node_modules/b/part/package.json': '{"main":"../lib/part.js"}',
      'node_modules/b/lib/part.js': `module.exports = 'b';`,
    });
    expect(await run()).toBe('ab\n');
  });

  test('in two versions under pnpm, each with its own package for the platform and its own worker', async () => {
    const store = (name, version) => `node_modules/.pnpm/${name}@${version}/node_modules`;
    const version = (number) => ({
      [`${store('tool', number)}/tool/package.json`]: `{"name":"tool","optionalDependencies":{"tool-${process.platform}":"*"}}`,
      [`${store('tool', number)}/tool/index.js`]: `exports.binary = require('tool-' + process.platform);
        exports.start = () => new Promise((done) => new (require('worker_threads').Worker)(require.resolve('./work')).on('message', done));`,
      [`${store('tool', number)}/tool/work.js`]: posting(`require('text')`),
      [`${store('native', number)}/tool-${process.platform}/package.json`]: `{"os":["${process.platform}"]}`,
      [`${store('native', number)}/tool-${process.platform}/index.js`]: `module.exports = ${number};`,
      ...reader('text', `text ${number}`, `${store('text', number)}/text`),
    });
    const linksOf = (number) => ({
      [`node_modules/tool${number}`]: `${store('tool', number)}/tool`,
      [`${store('tool', number)}/tool-${process.platform}`]: `${store('native', number)}/tool-${process.platform}`,
      [`${store('tool', number)}/text`]: `${store('text', number)}/text`,
    });
    const { run, files } = await deployed(
      {
        'main.js': `const tools = [require('tool1'), require('tool2')];
          Promise.all(tools.map((tool) => tool.start())).then((texts) => console.log(tools.map((tool) => tool.binary) + ' ' + texts));`,
        ...version(1),
        ...version(2),
      },
      { links: { ...linksOf(1), ...linksOf(2) } },
    );
    expect(await run()).toBe('1,2 text 1,text 2\n');
    expect(files.join()).not.toContain('.pnpm');
  });

  test.each([
    `require('path').dirname(require.resolve('./package.json')) + '/help.md'`,
    `require('path').parse(__filename).dir + '/help.md'`,
    `({ folder: __dirname }).folder + '/help.md'`,
    `require.resolve('./' + String(['help']) + '.md')`,
    `require.resolve('a/' + String(['help']) + '.md')`,
    `eval('__dirname') + '/help.md'`,
  ])('at %s', async (path) => {
    const files = {
      'main.js': `console.log(require('a'));`,
      ...reader('a'),
      'node_modules/a/help.md': 'help',
    };
    const { run } = await deployed({
      ...files,
      'node_modules/a/index.js': `module.exports = ${read(path)};`,
    });
    expect(await run()).toBe('help\n');
  });

  test('when it starts a script that it also requires', async () => {
    const { run } = await deployed({
      'main.js': `require('a');`,
      'node_modules/a/index.js': `console.log(require('./work').name); ${starter("require.resolve('./work')")}`,
      'node_modules/a/work.js': `exports.name = 'work'; if (!require('worker_threads').isMainThread) ${posting("'started'")}`,
    });
    expect(await run()).toBe('work\nstarted\n');
  });

  test('and a program keeps its run bit', async () => {
    const { run } = await deployed(
      {
        'main.js': `require('a');`,
        'node_modules/a/index.js': `console.log(require('child_process').execFileSync(__dirname + '/bin/tool') + '');`,
        'node_modules/a/bin/tool': '#!/bin/sh\nprintf ran',
      },
      { prepare: (root) => chmodSync(join(root, 'node_modules/a/bin/tool'), 0o755) },
    );
    expect(await run()).toBe('ran\n');
  });

  test('and an addon is where a search from the call stack looks', async () => {
    const { run } = await deployed({
      'main.js': `console.log(require('a'));`,
      'node_modules/a/index.js': `module.exports = require('locate')('a.node');`,
      'node_modules/a/build/Release/a.node': 'stand-in',
      'node_modules/a/package.json': '{}',
      'node_modules/locate/index.js': `const path = require('path'), fs = require('fs');
        module.exports = (name, load) => {
          Error.prepareStackTrace = (_, sites) => sites[1].getFileName();
          let folder = path.dirname(new Error().stack.replace('file://', '').replaceAll('%20', ' '));
          while (folder !== '/' && !fs.existsSync(folder + '/package.json') && !fs.existsSync(folder + '/node_modules')) folder = path.dirname(folder);
          const file = path.join(folder, 'build/Release', name);
          return load ? require(file) : fs.readFileSync(file, 'utf8');
        };`,
    });
    expect(await run()).toBe('stand-in\n');
  });

  test('and require.main stays the bundle', async () => {
    const { run, folder } = await deployed({
      'main.js': `console.log(require('a'));`,
      ...reader('a'),
      'node_modules/a/index.js': `module.exports = ${read("__dirname + '/data.txt'")} + require.main.filename;`,
    });
    expect(await run()).toBe(`a${join(folder, 'main.mjs')}\n`);
  });
});

test('a computed require with a package prefix is bundled, also through exports', async () => {
  const { run, files } = await deployed({
    'main.js': `const name = String(['de']); console.log(require('a/locale/' + name), require(\`@s/b/words/\${name}\`));`,
    'node_modules/a/locale/de.js': `module.exports = 'a';`,
    'node_modules/@s/b/package.json':
      '{"exports":{"./words/*":{"types":"./dist/*.d.ts","require":"./dist/*.cjs"}}}',
    'node_modules/@s/b/dist/de.cjs': `module.exports = 'b';`,
    'node_modules/@s/b/dist/de.d.ts': '',
  });
  expect([await run(), files]).toEqual(['a b\n', []]);
});

describe('nothing private leaks', () => {
  test('not through "..", require.resolve or a symlink', async () => {
    const { files, codes } = await deployed(
      {
        'main.js': `exports.all = [require('a'), require('b'), require('c')];`,
        'secret.txt': 'secret',
        'keys/key.txt': 'secret',
        'node_modules/a/index.js': `module.exports = [__dirname + '/../../secret.txt', __dirname + '/../../keys', __dirname + '/..'];`,
        'node_modules/b/index.js': `module.exports = () => require.resolve('../../secret.txt');`,
        'node_modules/c/index.js': `module.exports = [__dirname + '/link.txt', __dirname + '/data', __dirname + '/data/keys/key.txt'];`,
      },
      { links: { 'node_modules/c/link.txt': 'secret.txt', 'node_modules/c/data/keys': 'keys' } },
    );
    expect([files, codes()]).toEqual([[], Array(5).fill('UNFOLLOWED_FILE')]);
  });

  test('a linked package is part of the project', async () => {
    const files = { 'main.js': `console.log(require('a'));`, ...reader('a', 'a', 'packages/a') };
    const links = { 'node_modules/a': 'packages/a' };
    const { files: copied, logs } = await deployed(files, { links });
    expect([copied, logs.length]).toEqual([[], 1]);
    expect(logs[0].message).toMatch(/packages\/a\/index\.js:1:\d+ points at .*runtimeFiles: "all"$/);
    expect(await (await deployed(files, { links, runtimeFiles: 'all' })).run()).toBe('a\n');
  });

  test('under "all" a dotfile and the whole project stay out, unless they are named', async () => {
    const files = {
      'main.js': `const fs = require('fs');
        exports.all = [__dirname + '/.env', __dirname + '/views', fs.readdirSync(__dirname), (name) => ${read("__dirname + '/' + name")}];`,
      '.env': 'secret',
      'notes.txt': 'secret',
      'views/.hidden': 'secret',
      'views/a.html': '',
    };
    const unnamed = await deployed(files, { runtimeFiles: 'all' });
    expect([unnamed.files, unnamed.codes()]).toEqual([
      [RECORD, 'views/a.html'],
      ['UNFOLLOWED_FILE', 'UNFOLLOWED_FILE'],
    ]);
    const named = await deployed(files, { runtimeFiles: { from: 'all', include: ['.env'] } });
    expect(named.files).toEqual(['.env', RECORD, 'views/a.html']);
  });

  test('under "all" an unknown name in the root does not reach into its folders', async () => {
    const { files, codes } = await deployed(
      {
        'main.js': `exports.text = (name) => ${read("__dirname + '/' + name + '.yml'")};`,
        'en.yml': '',
        'deploy/secrets.yml': 'secret',
      },
      { runtimeFiles: 'all' },
    );
    expect([files, codes()]).toEqual([[RECORD, 'en.yml'], ['UNFOLLOWED_FILE']]);
  });

  test.each([
    ['config', false],
    ['config/**', true],
  ])("where a package has the name of a folder, %s includes the project's: %s", async (entry, expected) => {
    const { files } = await deployed(
      {
        'main.js': `console.log(${read(expected ? "'config/keys.json'" : "__dirname + '/config/keys.json'")});`,
        'config/keys.json': '{}',
        ...reader('config'),
      },
      { runtimeFiles: { include: [entry] } },
    );
    expect(files.includes('config/keys.json')).toBe(expected);
  });

  test('no path of the build machine is in the output', async () => {
    const prepare = (root) =>
      writeFiles(root, { 'node_modules/a/package.json': JSON.stringify({ name: 'a', _where: root }) });
    const { root, folder } = await deployed(
      { 'main.js': `console.log(require('a'));`, ...reader('a') },
      { prepare },
    );
    for (const name of filesIn(folder))
      expect(name + readFileSync(join(folder, name), 'utf8')).not.toContain(root);
  });

  test("another plugin's asset is not overwritten", async () => {
    const more = [
      {
        name: 'other',
        generateBundle() {
          this.emitFile({ type: 'asset', fileName: 'data.txt', source: 'theirs' });
        },
      },
    ];
    const files = { 'main.js': `console.log(${read("__dirname + '/data.txt'")});`, 'data.txt': 'ours' };
    const { run, codes } = await deployed(files, { runtimeFiles: 'all', more });
    expect([await run(), codes()]).toEqual(['theirs\n', ['FILE_CONFLICT']]);
  });

  test('nothing is written through a symlink in the output folder', async () => {
    const { root, bundle, codes } = await built(
      { 'main.js': `console.log(require('a'));`, ...reader('a'), 'dist/x': '', 'away/x': '' },
      { links: { 'dist/assets': 'away' } },
    );
    await bundle.write({ dir: join(root, 'dist') });
    expect(filesIn(join(root, 'away'))).toEqual(['x']);
    expect(codes()).toContain('FILE_CONFLICT');
  });
});

describe('released programs keep working', () => {
  const files = { 'main.js': `console.log(require('a'), __dirname);`, ...reader('a') };

  test("with a package's files copied by hand, and the project's __dirname as the output folder", async () => {
    const { folder, run } = await deployed(files);
    expect(await run()).toBe(`a ${folder}\n`);
    rmSync(join(folder, 'assets'), { recursive: true });
    writeFileSync(join(folder, 'data.txt'), 'by hand');
    expect(await run()).toBe(`by hand ${folder}\n`);
  });

  test('false copies nothing and says nothing', async () => {
    const { files: copied, codes, code } = await deployed(files, { runtimeFiles: false });
    expect([copied, codes()]).toEqual([[], []]);
    expect(await code()).not.toContain('uncommon$meta');
  });
});

describe('only what is needed', () => {
  test('a program that needs no files has the bytes that it has without the option', async () => {
    const files = {
      'main.js': `console.log(require('a'));`,
      'node_modules/a/index.js': `module.exports = [require('path').basename(__dirname), String(require('util').debuglog(__filename))];`,
      'node_modules/a/data.txt': '',
    };
    const [on, off] = [await deployed(files), await built(files, { runtimeFiles: false })];
    expect([on.files, on.codes(), await on.code()]).toEqual([[], [], await off.code()]);
  });

  test('code that is shaken out brings nothing', async () => {
    const { files } = await deployed({
      'main.mjs': `import { one } from 'a'; import { none } from 'b'; console.log(one(), none);`,
      'node_modules/a/index.js': `exports.one = () => ${read("__dirname + '/one.txt'")}; exports.two = () => ${read("__dirname + '/two.txt'")};`,
      'node_modules/a/one.txt': '',
      'node_modules/a/two.txt': '',
      'node_modules/b/index.js': `exports.none = 0; exports.all = (name) => ${read("__dirname + '/' + name")};`,
      'node_modules/b/b.txt': '',
    });
    expect(files).toEqual([`${COPY}/a/one.txt`, `${COPY}/a/package.json`]);
  });

  const whole = {
    'main.js': `console.log(require('a'));`,
    'node_modules/a/index.js': 'module.exports = __dirname;',
    ...Object.fromEntries(
      ['README.md', 'index.d.ts', 'index.js.map', 'test/a.json', 'docs/a.html', 'a.cc', 'a.txt'].map(
        (name) => [`node_modules/a/${name}`, ''],
      ),
    ),
    ...Object.fromEntries(
      ['linux-x64', 'linux-arm64', 'darwin-arm64'].map((name) => [`node_modules/a/${name}`, binary(name)]),
    ),
  };
  test.each([
    [{ platforms: ['linux-arm64'] }, ['a.txt', 'linux-arm64']],
    [{ platforms: 'all', exclude: ['a/*.txt'] }, ['darwin-arm64', 'linux-arm64', 'linux-x64']],
    [{ platforms: [], include: ['a/README.md'] }, ['README.md', 'a.txt']],
  ])('docs, tests, types, maps and other platforms stay out, with %j', async (runtimeFiles, expected) => {
    const { files } = await deployed(whole, { runtimeFiles });
    const names = files.filter((name) => name.startsWith(COPY)).map((name) => name.slice(COPY.length + 3));
    expect(names).toEqual([...expected, 'package.json']);
  });

  test('what is external is not copied for a worker', async () => {
    const { files } = await deployed(
      {
        'main.js': `require('a');`,
        'node_modules/a/index.js': starter("__dirname + '/work.js'"),
        'node_modules/a/work.js': `require('b');`,
        'node_modules/b/index.js': '',
      },
      { external: ['b'] },
    );
    expect(files).toEqual([`${COPY}/a/package.json`, `${COPY}/a/work.js`]);
  });

  test.each([{ maxBytes: 1000 }, { maxFiles: 1 }])(
    'past %j the build fails and names the package',
    async (runtimeFiles) => {
      const files = {
        'main.js': `console.log(require('big'), require('small'));`,
        ...reader('big', 'x'.repeat(2000)),
        ...reader('small'),
      };
      await expect(deployed(files, { runtimeFiles })).rejects.toMatchObject({
        pluginCode: 'TOO_MANY_FILES',
        message: expect.stringContaining('"big"'),
      });
    },
  );
});

describe("the project's own files", () => {
  test('go beside the chunk, with what they load', async () => {
    const { run, folder, files } = await deployed(
      {
        'src/main.js': `import { Worker } from 'node:worker_threads';
          console.log(import.meta.dirname);
          new Worker(new URL('./work.js', import.meta.url)).on('message', (text) => console.log(text));`,
        'src/work.js': `import { parentPort } from 'node:worker_threads'; import a from './lib/a.js'; parentPort.postMessage(a);`,
        'src/lib/a.js': `export { default } from 'a';`,
        'src/unused.js': '',
        'package.json': '{"type":"module","scripts":{"deploy":"secret"}}',
        ...reader('a'),
      },
      { runtimeFiles: 'all' },
    );
    expect(await run()).toBe(`${folder}\na\n`);
    expect(files.filter((name) => !name.startsWith('node_modules'))).toEqual([
      RECORD,
      'lib/a.js',
      'package.json',
      'work.js',
    ]);
    expect(readFileSync(join(folder, 'package.json'), 'utf8')).not.toContain('secret');
  });

  test('are found above the module, and where two have one name', async () => {
    const own = `module.exports = ${read("__dirname + '/data.txt'")};`;
    const { run, codes } = await deployed(
      {
        'src/main.js': `console.log(${read("__dirname + '/../top.txt'")}, require('./a'), require('./b'));`,
        'top.txt': 'top',
        'src/a/index.js': own,
        'src/a/data.txt': 'a',
        'src/b/index.js': own,
        'src/b/data.txt': 'b',
      },
      { runtimeFiles: 'all' },
    );
    expect([await run(), codes()]).toEqual(['top a b\n', []]);
  });

  test('are not taken from an earlier output, and an output into the project changes no source', async () => {
    const files = {
      'main.js': `exports.page = (name) => ${read("__dirname + '/' + name + '.html'")}; console.log(require('a'));`,
      'home.html': '',
      ...reader('a'),
    };
    const { root } = await built(files);
    const write = async (file) =>
      (await (await built(files, { root, runtimeFiles: 'all' })).bundle.write({ file })).output.map(
        ({ fileName }) => fileName,
      );
    expect(await write('dist/main.mjs')).toEqual(await write('dist/main.mjs'));
    expect(await write('bundle.mjs')).not.toContain('home.html');
    expect(await runNode(join(root, 'bundle.mjs'))).toBe('a\n');
  });

  test('a worker that is an entry too stays the chunk', async () => {
    const files = {
      'main.js': starter("__dirname + '/work.js'"),
      'work.js': posting("require('./text')"),
      'text.js': 'module.exports = 1;',
    };
    for (const runtimeFiles of ['packages', 'all']) {
      const result = await deployed(
        files,
        { runtimeFiles, input: ['main.js', 'work.js'] },
        { format: 'cjs', entryFileNames: '[name].js' },
      );
      expect([
        await result.run(),
        result.codes(),
        result.files.filter((name) => !name.startsWith('chunks')),
      ]).toEqual(['1\n', [], ['work.js']]);
    }
  });
});

describe('nothing is silent', () => {
  const files = {
    'main.js': `console.log(require('views')(['eng', 'ine'].join('').toLowerCase()));`,
    'node_modules/views/index.js': `module.exports = (name) => require(name);\nexports.other = (name) => require(name);`,
    ...reader('engine'),
  };

  test('a package gets one warning, and the line that it gives makes the program run', async () => {
    const { bundle, logs } = await built(files);
    for (const format of ['es', 'cjs']) await bundle.generate({ format });
    expect(logs.map(({ message }) => message)).toEqual([
      expect.stringMatching(/views\/index\.js:1:35 loads a module .* runtimeFiles: \{ include: \[/),
    ]);
    const { run, codes } = await deployed(files, { runtimeFiles: { include: ['engine'] } });
    expect([await run(), codes()]).toEqual(['engine\n', []]);
  });

  test.each([
    [
      'a module of the project that starts itself',
      {
        'main.js': `require('./job').start();`,
        'job.js': `if (require('worker_threads').isMainThread) exports.start = () => { ${starter('__filename')} };
          else ${posting("'a'")}`,
      },
      'all',
    ],
    [
      'a path from the project up into node_modules',
      { 'src/main.js': `console.log(${read("__dirname + '/../node_modules/a/data.txt'")});`, ...reader('a') },
      { include: ['node_modules/a/data.txt'] },
    ],
    [
      'a path that a package takes apart',
      {
        'main.js': `console.log(require('a'));`,
        ...reader('a'),
        'node_modules/a/index.js': `module.exports = ${read("__filename.slice(0, -8) + 'data.txt'")};`,
      },
      { include: ['a/**'] },
    ],
  ])('%s is warned of, and runs with the line', async (_name, files, runtimeFiles) => {
    const { logs } = await deployed(files);
    const line = JSON.stringify(runtimeFiles.include ?? runtimeFiles);
    expect(logs.map(({ message }) => message)).toEqual([expect.stringContaining(line)]);
    const { run, codes } = await deployed(files, { runtimeFiles });
    expect([await run(), codes()]).toEqual(['a\n', []]);
  });

  test('a peer that is bundled too is warned of, and the line makes it one instance', async () => {
    const program = {
      ...files,
      'main.js': `require('engine').mark = 1; console.log(require('views')('ENGINE'.toLowerCase()).mark);`,
      'node_modules/views/package.json': '{"peerDependencies":{"engine":"*"}}',
      'node_modules/engine/index.js': '',
    };
    const { logs } = await deployed(program);
    expect(logs.map(({ message }) => message)).toEqual([
      expect.stringContaining('dynamicRequireTargets: ["node_modules/engine"]'),
    ]);
    const { run, codes } = await deployed(program, {
      options: { dynamicRequireTargets: ['node_modules/engine'] },
    });
    expect([await run(), codes()]).toEqual(['1\n', []]);
  });

  test.each([
    [`try { return require(name); } catch { throw new Error('Install it'); }`, ['UNFOLLOWED_FILE']],
    [`const load = require; return load(name);`, ['UNFOLLOWED_FILE']],
    [`try { return require(name); } catch {}`, []],
    [`return require(require('path').resolve(name));`, []],
  ])('%s gets %j', async (body, expected) => {
    const { codes } = await deployed({
      ...files,
      'node_modules/views/index.js': `module.exports = (name) => { ${body} };`,
    });
    expect(codes()).toEqual(expected);
  });

  test('an entry of include that names nothing is reported', async () => {
    const { codes } = await deployed(files, { runtimeFiles: { include: ['enigne'], exclude: ['views'] } });
    expect(codes()).toEqual(['UNMATCHED_INCLUDE']);
  });

  test('the report says what was copied and why', async () => {
    const { logs } = await deployed(
      { 'main.js': `console.log(require('a'));`, ...reader('a') },
      { options: { report: true } },
    );
    expect(logs.at(-1).message).toContain(`${COPY}/a/data.txt (1 bytes): needed by node_modules/a/index.js`);
  });

  test.each([true, 'some', { include: 'a' }, { packages: [] }, { platforms: ['linux'] }, { maxBytes: -1 }])(
    '%j is refused',
    (runtimeFiles) => {
      expect(() => commonjs({ platform: 'node', runtimeFiles })).toThrow(/"runtimeFiles": it takes/);
    },
  );
});

test('in watch mode a changed file is copied again', async () => {
  const root = project({ 'main.js': `console.log(require('a'));`, ...reader('a') });
  const file = join(root, 'dist/main.mjs');
  const watcher = watch({
    input: join(root, 'main.js'),
    plugins: [resolver(), commonjs({ platform: 'node' })],
    output: { file },
  });
  let builds = 0;
  watcher.on('event', ({ code, result }) => {
    result?.close();
    if (code === 'END') builds++;
  });
  try {
    await expect.poll(() => builds, { timeout: 60_000 }).toBe(1);
    const copy = join(root, 'dist', COPY, 'a/data.txt');
    // The watcher does not say when it is ready, so the change is made until it is seen.
    const change = () => {
      writeFileSync(join(root, 'node_modules/a/data.txt'), 'changed');
      return existsSync(copy) && readFileSync(copy, 'utf8');
    };
    await expect.poll(change, { timeout: 60_000, interval: 500 }).toBe('changed');
  } finally {
    await watcher.close();
  }
  expect(await runNode(file)).toBe('changed\n');
});
