// Each known helper has to do what its header in samples.txt says.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { learnHelpers, samples } from '../../scripts/compiler-helpers/samples.js';
import { projectWith } from '../hosts/support.js';
import { build, runNode } from '../support/project.js';

const MARK = "Object.defineProperty(exports, '__esModule', { value: true });";
const MEMBERS = "exports.count = 0; exports.own = 'theirs'; exports.bump = () => { exports.count++; };";
const SOURCES = {
  marked: `${MARK} ${MEMBERS} exports.default = 'default';`,
  plain: `${MEMBERS} exports.default = 'default';`,
  fixed: `${MARK} exports.count = 1; exports.bump = () => {};`,
  callable: 'module.exports = function () {};',
};

const USES = {
  interop: (call) => `var ns = ${call}; exports.read = () => [ns.count, typeof ns.default];
    exports.bump = () => typeof source.bump === 'function' && source.bump();`,
  star: (call, { keepsOwn, excludes }) => `${keepsOwn || excludes ? "exports.own = 'mine';" : ''} ${call};`,
  getters: (call) => `var count = 0, unused; ${call}; exports.bump = () => { count++; };`,
  conversion: (call) => `module.exports = ${call};`,
};

test('programs that use each helper run as on Node', async () => {
  const files = {};
  const lines = samples.flatMap(({ helper, definitions, call }, index) =>
    Object.entries(SOURCES).map(([name, source]) => {
      const id = `${name}${index}`;
      files[`${id}-source.js`] = source;
      // A helper of Babel's runtime package also exports itself.
      const helpers = definitions.replaceAll('module.exports', 'Function.self');
      files[`${id}.js`] = `'use strict'; ${helpers} var object = { ${helper.excludes ? 'own: true' : ''} };
        var source = require('./${id}-source.js'); ${USES[helper.kind](call, helper)}`;
      const reads = { interop: `(0, ${id}.read)()`, star: `${id}.count, ${id}.own, ${id}.default` };
      const bump =
        helper.kind === 'conversion' || (helper.kind === 'star' && name === 'callable')
          ? ''
          : `(0, ${id}.bump)();`;
      return `var ${id} = require('./${id}.js'); ${bump} console.log('${id}', ${reads[helper.kind] ?? `${id}.count`});`;
    }),
  );
  const entry = `${projectWith(['@babel/runtime'], { ...files, 'main.js': lines.join('\n') })}/main.js`;
  const built = await build(entry);
  expect(await built.run()).toBe(await runNode(entry));
  expect(built.codes()).toEqual([]);
});

test('the table of fingerprints is that of the samples', async () => {
  const table = readFileSync(new URL('../../src/analyze/helpers/known.ts', import.meta.url), 'utf8');
  expect(table.match(/\b[\da-f]{20}\b/g)).toEqual((await learnHelpers()).flatMap(([, hashes]) => hashes));
});
