// Random packages behind barrels, and programs that take names from them, patch them or load them whole.
import { equal } from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import { rolldown } from 'rolldown';
import { build, project, removeProjects, resolver } from '../support/project.js';
import { commonjs } from './plugin.js';
import { delaying } from './property.js';

const load = createRequire(import.meta.url);
const LEAVES = 5;
const MARK = `Object.defineProperty(exports, "__esModule", { value: true });`;
const getter = (name, value) =>
  `Object.defineProperty(exports, "${name}", { enumerable: true, get: function () { return ${value}; } });`;

/** Each takes `[name, specifier]` pairs, and passes on the member `name` of each specifier. */
const BARRELS = {
  getters: (pairs) => [
    MARK,
    ...pairs.flatMap(([name, from]) => [
      `var _${name} = require("${from}");`,
      getter(name, `_${name}.${name}`),
    ]),
  ],
  placeholders: (pairs) => [
    `${pairs.map(([name]) => `exports.${name} = `).join('')}void 0;`,
    ...BARRELS.getters(pairs),
  ],
  assignments: (pairs) =>
    pairs.flatMap(([name, from]) => [
      `var _${name} = require("${from}");`,
      `exports.${name} = _${name}.${name};`,
    ]),
  literal: (pairs) => [
    `module.exports = { ${pairs.map(([name, from]) => `${name}: require("${from}").${name}`)} };`,
  ],
  stars: (pairs) => [
    MARK,
    ...[...new Set(pairs.map(([, from]) => from))].flatMap((from, index) => [
      `var _m${index} = require("${from}");`,
      `Object.keys(_m${index}).forEach(function (key) {
        if (key === "default" || key === "__esModule") return;
        if (key in exports && exports[key] === _m${index}[key]) return;
        Object.defineProperty(exports, key, { enumerable: true, get: function () { return _m${index}[key]; } });
      });`,
    ]),
  ],
};

const anyLeaf = fc.nat(LEAVES - 1);
const anyBarrel = fc.constantFrom(...Object.keys(BARRELS));
const TAKERS = ['take', 'take', 'read', 'lazily', 'viaModule', 'otherModule'];
const OTHERS = ['assign', 'redefine', 'assignInner', 'bump', 'whole'];
const anyUsers = (...kinds) =>
  fc.array(fc.record({ kind: fc.constantFrom(...kinds), first: anyLeaf, second: anyLeaf }), {
    minLength: 1,
    maxLength: 5,
  });
const anyProgram = fc.record({
  outer: anyBarrel,
  inner: anyBarrel,
  /** That many leaves stand behind the inner barrel. */
  nested: fc.nat(LEAVES),
  leaves: fc.array(
    fc.record({
      /** Mostly an earlier leaf. Any other makes a cycle. */
      reads: fc.oneof({ weight: 20, arbitrary: fc.constant('earlier') }, fc.constant('barrel'), anyLeaf),
      counts: fc.boolean(),
    }),
    { minLength: LEAVES, maxLength: LEAVES },
  ),
  users: fc.oneof(anyUsers(...TAKERS), anyUsers(...TAKERS, ...OTHERS)),
  delays: fc.array(fc.constantFrom(0, 0, 1, 3), { minLength: 3, maxLength: 11 }),
  imports: fc.uniqueArray(anyLeaf, { maxLength: 2 }),
});

function leaf({ reads, counts }, index) {
  const named = { earlier: index > 0 && `./leaf${index - 1}.js`, barrel: './index.js' };
  const other = named[reads] ?? `./leaf${reads}.js`;
  return [
    `'use strict';`,
    `var seen = ${other ? `Object.keys(require("${other}")).join()` : `''`};`,
    `exports.v${index} = 'leaf${index} saw ' + seen;`,
    counts ? `exports.bump${index} = function () { exports.v${index} += '!'; };` : '',
  ];
}

function user({ kind, first, second }) {
  const patch = (target) => `try { ${target}.v${first} = 'patched'; } catch { report('fixed'); }`;
  // `sideEffects: false` says that a file does not care whether the barrel has run before it.
  const loadWhole = `report(Object.keys(require('pkg')).length);`;
  return {
    take: `const { v${first}: a, v${second}: b } = require('pkg'); report(a, b);`,
    read: `const pkg = require('pkg'); report(pkg.v${first});`,
    lazily: `(() => { const { v${first}: a } = require('pkg'); report(a); })();`,
    viaModule: `report(typeof require('./taker.mjs').v0);`,
    otherModule: `report(require('./other.mjs').other);`,
    assign: patch(`require('pkg')`),
    assignInner: `${loadWhole} ${patch(`require('pkg/inner.js')`)}`,
    redefine: `try { Object.defineProperty(require('pkg'), 'v${first}', { value: 'redefined' }); } catch { report('fixed'); }`,
    bump: `${loadWhole} require('pkg/leaf${first}.js').bump${first}?.();`,
    whole: `report(JSON.stringify(require('pkg')));`,
  }[kind];
}

/** `main.mjs` is bundled. Node runs `main.cjs`, since it cannot see every name of a barrel. */
function render({ outer, inner, nested, leaves, users, imports }) {
  const pairs = leaves.map((_leaf, index) => [`v${index}`, `./leaf${index}.js`]);
  const names = imports.map((index) => `v${index}`);
  const passed = pairs.map(([name, from], index) => [name, index < nested ? './inner.js' : from]);
  const files = {
    'main.mjs': [`import './first.mjs';`, ...users.map((_user, index) => `import './user${index}.cjs';`)],
    'first.mjs': names.length > 0 ? [`import { ${names} } from 'pkg';`, `report(${names});`] : [],
    'main.cjs': [
      names.length > 0 ? `const { ${names} } = require('pkg'); report(${names});` : '',
      ...users.map((_user, index) => `require('./user${index}.cjs');`),
    ],
    'taker.mjs': [`import taker from './taker.cjs';`, 'export const v0 = taker;'],
    'taker.cjs': [`const { v0 } = require('pkg');`, 'module.exports = v0;'],
    'other.mjs': [`export const other = String('other');`],
    'node_modules/pkg/package.json': ['{ "name": "pkg", "sideEffects": false }'],
    'node_modules/pkg/index.js': [`'use strict';`, ...BARRELS[outer](passed)],
    'node_modules/pkg/inner.js': [`'use strict';`, ...BARRELS[inner](pairs.slice(0, nested))],
  };
  for (const [index, it] of leaves.entries()) files[`node_modules/pkg/leaf${index}.js`] = leaf(it, index);
  for (const [index, it] of users.entries()) files[`user${index}.cjs`] = [`'use strict';`, user(it)];
  return Object.fromEntries(Object.entries(files).map(([name, lines]) => [name, `${lines.join('\n')}\n`]));
}

function observe(file) {
  const reported = [];
  globalThis.report = (...values) => reported.push(values.join(' | '));
  load(file);
  return reported.join('\n');
}

/** Each gives the file of the bundle, and the ids of the modules that were loaded. */
const HOSTS = {
  async rolldown(input) {
    const file = join(project(), 'out.cjs');
    const { output } = await (
      await rolldown({ input, plugins: [commonjs()] })
    ).write({ file, format: 'cjs', strict: true });
    return { file, ids: output[0].moduleIds };
  },
  async rollup(input, delays) {
    const built = await build(input, { plugins: [resolver(), commonjs()] });
    const code = await built.code();
    const plugins = [delaying(delays), resolver(), commonjs(), delaying(delays.toReversed())];
    equal(await (await build(input, { plugins })).code(), code, 'gives the same bytes with delays');
    const warm = await build(input, { plugins: [resolver(), commonjs()], cache: built.bundle.cache });
    equal(await warm.code(), code, 'and from the cache');
    return { file: await built.write({ format: 'cjs' }), ids: [...built.modules.keys()] };
  },
};

/** Throws if a bundle reports something else than Node. Gives the number of bundles that passed a barrel. */
export async function checkBarrels(host, { seed, numRuns }) {
  let passed = 0;
  async function check(program) {
    const files = render(program);
    const root = project(files);
    const { file, ids } = await HOSTS[host](join(root, 'main.mjs'), program.delays);
    const listing = Object.entries(files).map(([name, code]) => `-- ${name} --\n${code}`);
    const [actual, expected] = [observe(file), observe(join(root, 'main.cjs'))];
    equal(actual, expected, `${listing.join('')}-- bundle --\n${actual}\n-- Node --\n${expected}`);
    if (ids.some((id) => id.includes('?uncommon-only='))) passed++;
  }
  await fc.assert(fc.asyncProperty(anyProgram, check).afterEach(removeProjects), {
    seed,
    numRuns,
    includeErrorInReport: true,
  });
  return passed;
}
