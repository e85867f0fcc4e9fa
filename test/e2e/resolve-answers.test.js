// The answers of the option `resolve` to the requests in the installed packages, beside those of Node and of
// @rollup/plugin-node-resolve. Nothing is built. CI takes a sample of the packages, and `test:long` all of them.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { expect, test } from 'vitest';
import { sample } from '../support/long.js';
import { nodeAnswers } from '../support/node-answers.js';
import { commonjs, rollup } from '../support/project.js';

const installed = fileURLToPath(new URL('../packages/node_modules', import.meta.url));
const names = readdirSync(installed)
  .filter((name) => name[0] !== '.')
  .flatMap((name) =>
    name[0] === '@' ? readdirSync(join(installed, name)).map((it) => `${name}/${it}`) : name,
  );

const REQUEST = /\b(require\(|from |import[ (])["']([\w@#./-][\w@#./:-]*)["']/g;

/** `[specifier, importer, isRequire]` for the package itself, and for each specifier once in each of its folders. */
function requestsOf(name) {
  const outside = join(installed, '../main.js');
  const requests = new Map([true, false].map((isRequire) => [isRequire, [name, outside, isRequire]]));
  for (const entry of readdirSync(join(installed, name), { recursive: true, withFileTypes: true })) {
    if (!entry.isFile() || !/\.[cm]?js$/.test(entry.name)) continue;
    const file = join(entry.parentPath, entry.name);
    for (const [, keyword, specifier] of readFileSync(file, 'utf8').matchAll(REQUEST)) {
      const isRequire = keyword === 'require(';
      requests.set([specifier, dirname(file), isRequire].join(), [specifier, file, isRequire]);
    }
  }
  return [...requests.values()];
}
const requests = sample(names, 25)
  .flatMap(requestsOf)
  .filter(([specifier]) => !isBuiltin(specifier));

function browserFieldOf(file) {
  const [folder] = /^.*node_modules.(?:@[^\\/]+.)?[^\\/]+/.exec(file) ?? [];
  return folder && JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).browser;
}

/** Asks a resolver inside a build that has nothing else to do. */
async function answersOf(plugin) {
  const answers = [];
  const asker = {
    name: 'asker',
    resolveId: (source) => (source === '\0entry' ? source : null),
    async load() {
      for (const [specifier, importer, isRequire] of requests) {
        const custom = { 'node-resolve': { isRequire } };
        const found = await this.resolve(specifier, importer, { custom }).catch(() => null);
        // Rollup's own resolver has the last word on a path.
        const isFound = found && found.resolvedBy !== 'rollup';
        answers.push(
          isFound
            ? { id: found.id[0] === '\0' ? 'empty' : found.id, hasEffects: found.moduleSideEffects }
            : null,
        );
      }
      return 'export {};';
    },
  };
  await rollup({ input: '\0entry', plugins: [asker, plugin], onLog() {} });
  return answers;
}

/** The requests with two answers, by the first of the `intended` reasons that fits. */
function differences(ours, theirs, intended) {
  const found = { unintended: [] };
  for (const [index, [specifier, importer, isRequire]] of requests.entries()) {
    const it = { specifier, importer, isRequire, ours: ours[index], theirs: theirs[index] };
    if (JSON.stringify(it.ours) === JSON.stringify(it.theirs)) continue;
    const reason = Object.keys(intended).find((name) => intended[name](it)) ?? 'unintended';
    (found[reason] ??= []).push(it);
  }
  console.log(
    requests.length,
    'requests',
    Object.entries(found).map(([reason, all]) => `${reason}: ${all.length}`),
  );
  return found.unintended.slice(0, 20);
}

test('under platform node they are those of Node', async () => {
  const ours = (await answersOf(commonjs({ platform: 'node', resolve: true }))).map((it) => it?.id ?? null);
  const intended = {
    'an import may leave out an extension or name a folder': ({ isRequire, ours, theirs }) =>
      !isRequire && ours && (!theirs || ours.startsWith(theirs)),
    'import.meta.resolve does not look for the file': ({ isRequire, ours, theirs }) =>
      !isRequire && !ours && !existsSync(theirs),
  };
  expect(differences(ours, nodeAnswers(requests), intended)).toEqual([]);
}, 900_000);

test.each(['neutral', 'browser'])(
  'under platform %s they are those of node-resolve',
  async (platform) => {
    const ours = await answersOf(commonjs({ platform, resolve: true }));
    const theirs = await answersOf(
      nodeResolve({ browser: platform === 'browser', exportConditions: ['production'] }),
    );
    const intended = {
      'sideEffects is read from the manifest with a name': ({ ours, theirs }) =>
        ours?.id === theirs?.id && ours.hasEffects === false,
      'a browser map applies to a file however it was reached': ({ specifier, importer }) =>
        platform === 'browser' && browserFieldOf(importer)?.[specifier] !== undefined,
      'a require takes .js before .mjs': ({ isRequire, ours, theirs }) =>
        isRequire && ours?.id.replace(/\.js$/, '.mjs') === theirs?.id && ours.id !== theirs.id,
    };
    expect(differences(ours, theirs, intended)).toEqual([]);
  },
  900_000,
);
