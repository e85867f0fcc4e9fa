// One test for each item of src/hosts/rollup/internals.ts. They use Rollup without the plugin, so a failure means that Rollup has changed.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as internals from '../../src/hosts/rollup/internals';
import { project, rollup, VERSION } from '../support/project.js';

const FILES = { 'main.js': "import { a } from './a.js'; console.log(a);", 'a.js': 'export const a = 1;' };

const bundleWith = (plugin, options, files = FILES) =>
  rollup({ input: join(project(files), 'main.js'), plugins: [{ name: 'probe', ...plugin }], ...options });

test("only Rollup's own requests have a frozen `custom`", async () => {
  const isOwn = [];
  await bundleWith({
    resolveId: (source, _importer, { custom }) =>
      void isOwn.push([source.slice(-4), internals.isRollupsOwnRequest(custom)]),
    async buildEnd() {
      await this.resolve('none', undefined, { skipSelf: false });
      await this.resolve('some', undefined, { skipSelf: false, custom: {} });
    },
  });
  expect(Object.fromEntries(isOwn)).toEqual({ 'n.js': true, 'a.js': true, none: false, some: false });
});

test('Rollup gets from `buildStart` to the entries, and from imports to `moduleParsed`, before the event loop turns', async () => {
  const events = [];
  const noteTurn = () => internals.afterPendingHooks(() => events.push('turn'));
  await bundleWith({
    buildStart: noteTurn,
    resolveId(source, importer) {
      events.push(importer ? 'import' : 'entry');
      if (importer) noteTurn();
      return importer ? false : source;
    },
    moduleParsed: () => void events.push('parsed'),
    buildEnd: () => new Promise((resolve) => internals.afterPendingHooks(resolve)),
  });
  expect(events).toEqual(['entry', 'turn', 'import', 'parsed', 'turn']);
});

test('the hooks of one build share keys and options, and those of two builds do not', async () => {
  const builds = [];
  const plugin = {
    buildStart(options) {
      builds.push({ options, keys: internals.buildKeysOf(this), seen: [] });
    },
    renderStart: (_output, options) => void builds.at(-1).seen.push(options === builds.at(-1).options),
  };
  for (const hook of ['resolveId', 'load', 'transform', 'moduleParsed', 'buildEnd']) {
    plugin[hook] = function () {
      const keys = internals.buildKeysOf(this);
      const matches = builds.filter((build) => build.keys.some((key) => keys.includes(key)));
      builds.at(-1).seen.push(matches.length === 1 && matches[0] === builds.at(-1));
    };
  }
  for (let count = 0; count < 2; count++) await (await bundleWith(plugin)).generate({});
  expect(builds.map(({ seen }) => [...new Set(seen)])).toEqual([[true], [true]]);
});

test('the option `external` can be asked as Rollup asks it', async () => {
  const answers = [];
  const buildStart = (options) =>
    void answers.push(...['kit', 'other'].map((id) => internals.isExternal(options, id, '/main.js', false)));
  for (const external of [['kit'], /^kit/, (id, importer) => id === 'kit' && importer === '/main.js'])
    await bundleWith({ buildStart }, { external });
  expect(answers).toEqual([true, false, true, false, true, false]);
});

test('a cache without variable names gives the bytes of a cold build', async () => {
  const root = project({
    'first.js': "import { value } from './a.js'; import { value as b } from './b.js'; console.log(value, b);",
    'second.js': "import { value } from './a.js'; console.log(value);",
    'a.js': 'export const value = Math.random();',
    'b.js': 'export const value = Date.now();',
  });
  const codeOf = async (name, cache) => {
    const bundle = await rollup({ input: join(root, name), cache });
    return [(await bundle.generate({})).output[0].code, bundle.cache];
  };
  const [, cache] = await codeOf('first.js', true);
  const [cold] = await codeOf('second.js', false);
  expect((await codeOf('second.js', internals.withoutVariableNames(cache)))[0]).toBe(cold);
  expect(cache.modules[0], VERSION).toHaveProperty('safeVariableNames');
});

describe.each(['es', 'cjs', 'iife', 'umd', 'amd', 'system'])('in %s output', (format) => {
  test('a namespace with synthetic exports is built by the helper that is patched', async () => {
    let helper;
    const plugin = {
      transform: (code, id) => (id.endsWith('a.js') ? { code, syntheticNamedExports: true } : null),
      renderChunk(code) {
        helper = internals.findMergeHelper(this.parse(code), format);
        const [namespace, sources] = helper.params.map(({ name }) => name);
        expect(code.slice(helper.start, helper.end)).toMatch(
          new RegExp(`${sources}\\.forEach[^]*return Object.freeze\\(${namespace}\\)`),
        );
      },
    };
    const files = {
      'main.js': "import * as a from './a.js'; console.log(a);",
      'a.js': 'export default { b: 1 };',
    };
    await (await bundleWith(plugin, {}, files)).generate({ format });
    expect(helper.id.name).toBe(internals.MERGE_HELPER);
  });
});

test('the list of plugins in the options can be changed without changing whose hooks are called', async () => {
  const seen = [];
  await bundleWith({
    buildStart: (options) => internals.showPlugins(options, () => ({ name: 'shown' })),
    moduleParsed: ({ id }) => void seen.push(id),
  });
  expect(seen).toHaveLength(2);
});
