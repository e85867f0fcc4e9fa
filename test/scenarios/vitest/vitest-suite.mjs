// about: In Vitest a require is Node's, so spies and the cache work as without the plugin, while aliases, TypeScript and sloppy syntax work too.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';

const SUITE = `import { expect, test, vi } from 'vitest';
  import { stamp } from './stamp.cjs';
  import { hidden } from './umd.cjs';
  import view, { title } from './view.cjs';
  import { now } from './mocked.cjs';
  import sloppy from './sloppy.cjs';
  vi.mock('./mocked.cjs');
  test('a spy on a required module reaches its requirers', () => {
    vi.spyOn(require('./clock.cjs'), 'now').mockReturnValue('noon');
    expect([stamp(), view.stamp()]).toEqual(['at noon', 'at noon']);
  });
  test('any name can be imported', () => expect(hidden).toBe('hidden'));
  test('a module is mocked automatically', () => expect(now()).toBe(undefined));
  test('what Node cannot load is served', () => expect([title, sloppy]).toEqual(['typed', 8]));`;

export default async function ({ locate, pluginFolder, tree }) {
  const root = tree({
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import commonjs from 'commonjs-plugin';
      export default {
        plugins: [commonjs()],
        resolve: { alias: { '@': import.meta.dirname + '/src' } },
        test: { watch: false, maxWorkers: 1 },
      };`,
    'clock.cjs': "exports.now = () => 'real';",
    'mocked.cjs': "exports.now = () => 'real';",
    'stamp.cjs': "const clock = require('./clock.cjs');\nexports.stamp = () => `at ${clock.now()}`;",
    'umd.cjs': "Object.assign(exports, { ['hid' + 'den']: 'hidden' });",
    'view.cjs': "exports.title = require('./middle.cjs');\nexports.stamp = require('./stamp.cjs').stamp;",
    'middle.cjs': "module.exports = require('@/title').title;",
    'src/title.ts': "export const title: string = 'typed';",
    'sloppy.cjs': 'var package = 010;\nmodule.exports = package;',
    'node.test.js': SUITE,
    'jsdom.test.js': `// @vitest-${'environment'} jsdom\n${SUITE}`,
  });
  mkdirSync(`${root}/node_modules`);
  for (const name of ['vitest', 'jsdom']) symlinkSync(locate(name), `${root}/node_modules/${name}`);
  symlinkSync(pluginFolder, `${root}/node_modules/commonjs-plugin`);
  const { stdout, stderr } = spawnSync(process.execPath, [`${locate('vitest')}/vitest.mjs`, 'run'], {
    cwd: root,
    encoding: 'utf8',
    env: { ...process.env, NO_COLOR: '1' },
    timeout: 90_000,
  });
  assert.match(stdout, /Tests +8 passed \(8\)/, stdout + stderr);
}
