import { chmodSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { rollup } from 'rollup';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../support/deploy.js';
import { commonjs, project, runNode } from '../support/project.js';

/** Builds `src/main.js` into `dist`, with the project as the working folder. */
async function deploy(files, runtimeFiles = 'all', { root, external } = {}) {
  root ??= project({ 'package.json': '{"private":true}', ...files });
  process.chdir(root);
  const logs = [];
  const bundle = await rollup({
    input: 'src/main.js',
    external,
    plugins: [commonjs({ platform: 'node', resolve: true, runtimeFiles })],
    onLog: (level, log) => logs.push({ level, code: log.pluginCode ?? log.code, message: log.message }),
  });
  await bundle.write({ dir: 'dist', format: 'cjs' });
  const warnings = logs.filter(({ level, message }) => level === 'warn' && message.includes('[plugin'));
  return { root, logs, warnings, files: filesIn('dist'), run: () => runNode(join(root, 'dist/main.js')) };
}

/** The options that a message says to add. */
function adviceOf({ message }) {
  const lines = [...message.matchAll(/(?:bundler|plugin)'s options: (.*?)(?=, and to the|$)/g)];
  return new Function(`return { ${lines.map(([, line]) => line).join(', ')} }`)();
}

const LISTS_DATA = `console.log(require('fs').readdirSync(__dirname + '/data').join());`;

describe('private files', () => {
  test.each(['prod.env', 'server.key', 'id_rsa', 'app.sqlite', 'service-account.json'])(
    '%s is not swept in with its folder, and the advice ends the warning',
    async (name) => {
      const files = { 'src/main.js': LISTS_DATA, 'src/data/a.txt': '', [`src/data/${name}`]: 'secret' };
      const { warnings, run } = await deploy(files);
      expect([await run(), warnings.length]).toEqual(['a.txt\n', 1]);
      expect(warnings[0].message).toContain(name);
      const advised = await deploy(files, { from: 'all', ...adviceOf(warnings[0]).runtimeFiles });
      expect([await advised.run(), advised.warnings]).toEqual(['a.txt\n', []]);
    },
  );

  test('a glob in `include` takes a key only if it names it', async () => {
    const files = { 'src/main.js': '', 'certs/a.txt': '', 'certs/ca.pem': '', 'certs/debug.log': '' };
    expect((await deploy(files, { include: ['certs/**'] })).files).not.toContain('certs/ca.pem');
    const named = await deploy(files, { include: ['certs/*.pem'] });
    expect([named.files.includes('certs/ca.pem'), named.warnings]).toEqual([true, []]);
  });

  test('a key that the code reads by its name is copied with its mode and a warning', async () => {
    const main = `console.log(require('fs').readFileSync(__dirname + '/server.key', 'utf8'));`;
    const root = project({
      'package.json': '{"private":true}',
      'src/main.js': main,
      'src/server.key': 'key',
    });
    chmodSync(join(root, 'src/server.key'), 0o600);
    const { warnings, run } = await deploy({}, 'all', { root });
    expect([await run(), statSync('dist/server.key').mode & 0o777]).toEqual(['key\n', 0o600]);
    expect(warnings.map(({ code }) => code)).toEqual(['PRIVATE_FILE']);
  });

  test('what git ignores is named once, and `include` accepts it', async () => {
    const files = { 'src/main.js': LISTS_DATA, '.gitignore': 'data/\n', 'src/data/a': '', 'src/data/b': '' };
    const { warnings } = await deploy(files);
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining('Git ignores "src/data"'),
    ]);
    const accepted = await deploy(files, { from: 'all', include: ['src/data'] });
    expect([await accepted.run(), accepted.warnings]).toEqual(['a,b\n', []]);
  });

  test.each([`copyFileSync(name, PATH)`, `openSync(PATH, 'a')`, `renameSync(name, PATH)`])(
    'a folder that is only written to by %s is not copied',
    async (call) => {
      const main = `exports.keep = (name) => require('fs').${call.replace('PATH', "__dirname + '/data/' + name")};`;
      const { files, warnings } = await deploy({ 'src/main.js': main, 'src/data/a.jpg': '' });
      expect([files, warnings]).toEqual([['main.js'], []]);
    },
  );
});

describe('scripts that a loader finds in a folder', () => {
  const LOADER = {
    'node_modules/load/package.json': '{"name":"load"}',
    'node_modules/load/index.js': `module.exports = (dir) => require('fs').readdirSync(dir).map((name) => require(require('path').join(dir, name)));`,
  };

  test('share the modules and the entry of the project', async () => {
    const { run, warnings } = await deploy({
      ...LOADER,
      'src/main.js': `exports.app = 'app'; const state = require('./state'); require('load')(__dirname + '/routes'); console.log(state.routes);`,
      'src/state.js': `#!/usr/bin/env node\n'use strict';\nexports.routes = [];`,
      'src/routes/a.js': `require('../state').routes.push(require('../main').app);`,
    });
    expect([await run(), warnings]).toEqual(["[ 'app' ]\n", []]);
  });

  test('get a second instance of a package, which the advice ends', async () => {
    const files = {
      ...LOADER,
      'node_modules/orm/package.json': '{"name":"orm"}',
      'node_modules/orm/index.js': 'exports.models = [];',
      'src/main.js': `const orm = require('orm'); require('load')(__dirname + '/models'); console.log(orm.models);`,
      'src/models/a.js': `require('orm').models.push('a');`,
    };
    const { warnings } = await deploy(files);
    expect(warnings.map(({ code }) => code)).toEqual(['SECOND_INSTANCE']);
    const { external, runtimeFiles } = adviceOf(warnings[0]);
    const advised = await deploy(files, { from: 'all', ...runtimeFiles }, { external });
    expect([await advised.run(), advised.warnings]).toEqual(["[ 'a' ]\n", []]);
  });

  test('are found by an index that lists its own folder', async () => {
    const { run, warnings } = await deploy({
      'src/main.js': `console.log(require('./models'));`,
      'src/models/index.js': `const path = require('path');
        module.exports = require('fs').readdirSync(__dirname).filter((name) => name !== path.basename(__filename)).map((name) => require(path.join(__dirname, name)));`,
      'src/models/user.js': `module.exports = 'user';`,
    });
    expect([await run(), warnings]).toEqual(["[ 'user' ]\n", []]);
  });
});

test('a hook of the loader is warned of, and sees the package after the advice', async () => {
  const files = {
    'src/main.js': `require('tracer')('store'); console.log(require('store').isTraced);`,
    'node_modules/tracer/package.json': '{"name":"tracer"}',
    'node_modules/tracer/index.js': `const Module = require('module'), load = Module.prototype.require;
      module.exports = (name) => { Module.prototype.require = function (id) { const value = load.call(this, id); if (id === name) value.isTraced = true; return value; }; };`,
    'node_modules/store/package.json': '{"name":"store"}',
    'node_modules/store/index.js': 'exports.isTraced = false;',
  };
  const { warnings } = await deploy(files, 'packages');
  expect(warnings.map(({ code }) => code)).toEqual(['LOADER_HOOK']);
  const { external, runtimeFiles } = adviceOf(warnings[0]);
  const advised = await deploy(files, runtimeFiles, { external });
  expect([await advised.run(), advised.warnings]).toEqual(['true\n', []]);
  expect(advised.files).toContain('node_modules/store/index.js');
});

test('one line says what was copied', async () => {
  const { logs } = await deploy({ 'src/main.js': LISTS_DATA, 'src/data/a.txt': 'x'.repeat(2500) });
  expect(logs).toEqual([
    { level: 'info', code: 'FILES_COPIED', message: expect.stringContaining('1 file (3 kB)') },
  ]);
});
