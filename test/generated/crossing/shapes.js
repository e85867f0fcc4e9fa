// The random choices behind a program whose values cross files, as fast-check arbitraries.
// A number picks from a list that is only known later, such as the exports of another module.
import fc from 'fast-check';
import { SORTS } from './values.js';

const pick = fc.nat(839);
const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key)));
const oneIn = (count) => fc.nat(count - 1).map((number) => number === count - 1);

const COMPILED = { typescript: 1, babel: 1, esbuild: 1 };
const MIXES = [{ commonjs: 1 }, { commonjs: 2, ...COMPILED }, { commonjs: 3, es: 3, ...COMPILED }];
const EVERY_SORT = Object.fromEntries(Object.keys(SORTS).map((sort) => [sort, 1]));
const QUIET = { define: 3, live: 1, relay: 3, pass: 2, star: 1, bare: 1 };
const ENTRY = { use: 16, define: 1, bare: 2, patch: 1, patchGlobal: 2, listen: 2 };
const LOUD = { use: 2, log: 2, patch: 1, patchGlobal: 1, listen: 1, notify: 1, result: 2, own: 1 };

/**
 * A fault often takes several rare choices at once. So most programs lean one way: what `often` names is
 * chosen more often wherever it can be, and all else stays possible. `mixes` gives the kinds of module, and
 * `layers` the role of each module in a small program.
 */
const LEANINGS = [
  { often: [] },
  { often: ['define', 'whole'] },
  { often: ['listen', 'notify', 'getter', 'members'], mixes: [{ commonjs: 4, ...COMPILED }] },
  {
    often: ['snapshot', 'patchGlobal', 'bare', 'relay', 'commonjs'],
    mixes: [{ commonjs: 4, ...COMPILED }],
    layers: ['relays', 'definitions'],
  },
  { often: ['live', 'patch', 'es'], mixes: [{ commonjs: 3, ...COMPILED }] },
  {
    often: ['live', 'star', 'es'],
    mixes: [{ ...COMPILED, typescript: 3 }],
    layers: ['barrel', 'definitions'],
  },
  { often: ['pass', 'star', 'default'], mixes: [{ commonjs: 4, ...COMPILED, babel: 4 }] },
  {
    often: ['star', 'es', 'statics', 'umd', 'computed', 'getter'],
    mixes: [{ commonjs: 3, es: 2 }],
    layers: ['barrel', 'definitions', 'definitions'],
  },
  { often: ['pass', 'method', 'computed', 'assign'], mixes: [{ commonjs: 3, es: 2, typescript: 1 }] },
  { often: ['own', 'literal', 'toString'], mixes: [{ commonjs: 1 }] },
  { often: ['relay', 'pass', 'literal'], mixes: [{ commonjs: 1 }], layers: ['barrel', 'relays'] },
  { often: ['result', 'text', 'base', 'commonjs'], mixes: [{ es: 1 }], layers: ['results', 'relays'] },
  { often: ['relay', 'result', 'flags', 'commonjs'], mixes: [{ commonjs: 1, es: 5 }] },
  { often: ['base', 'retrier', 'log', 'commonjs'], mixes: [{ commonjs: 1, es: 2 }] },
];

function programOf({ often, mixes = MIXES, layers }) {
  const leaning = (weights, factor = 5) =>
    weighted(
      Object.fromEntries(
        Object.entries(weights).map(([key, n]) => [key, often.includes(key) ? n * factor : n]),
      ),
    );

  // A failing program shrinks by losing whole steps, which takes far fewer builds than lowering each number.
  const stepsOf = (kinds, minLength, maxLength) =>
    fc.array(
      fc.noShrink(
        fc.record({
          kind: leaning(kinds, 4),
          sort: leaning(EVERY_SORT, 12),
          name: leaning({ Model: 4, run: 4, check: 1, default: 3, toString: 1 }),
          way: leaning({ exports: 4, module: 1, this: 1, assign: 1, getter: 1, computed: 1 }),
          when: weighted({ now: 6, later: 1, import: 1 }),
          spelling: pick,
          declaration: pick,
          exporting: pick,
          importing: pick,
          target: pick,
          member: pick,
          action: pick,
          goesBack: oneIn(2),
          changes: oneIn(3),
          also: oneIn(3),
        }),
      ),
      { minLength, maxLength, size: 'max' },
    );

  const moduleOf = (...steps) =>
    fc.record({
      kind: fc.noShrink(pick),
      style: leaning({ members: 6, literal: 3, whole: 3, statics: 1, umd: 2, forward: 1 }),
      isMarked: fc.boolean(),
      isStrict: fc.boolean(),
      steps: fc.oneof(...steps),
    });

  // Modules that only define things are hoisted, and barrels are skipped.
  const definitions = stepsOf({ define: 5, live: 1 }, 1, 3);
  const barrel = stepsOf({ pass: 1, star: 1 }, 1, 3);
  const anything = stepsOf({ ...QUIET, define: 5, ...LOUD }, 1, 5);
  const relays = stepsOf({ relay: 2, define: 1 }, 1, 2);
  const results = stepsOf({ result: 1, define: 3 }, 2, 4);
  const roles = { definitions, barrel, relays, results };
  const last = stepsOf({ define: 4, live: 1, relay: 2, log: 1, notify: 1, own: 1 }, 2, 4);
  const anyModule = moduleOf(definitions, barrel, stepsOf(QUIET, 1, 4), anything, anything);
  // The last module has nothing ahead of it to load.
  const anyModules = fc
    .tuple(fc.array(anyModule, { maxLength: 5, size: 'max' }), moduleOf(definitions, last))
    .map((modules) => modules.flat());

  return fc.record({
    /** The kinds of module that the program has. */
    kinds: fc.constantFrom(
      ...mixes.map((mix) => Object.keys(mix).flatMap((kind) => Array(mix[kind]).fill(kind))),
    ),
    modules: layers ? fc.tuple(...layers.map((role) => moduleOf(roles[role]))) : anyModules,
    entry: leaning({ commonjs: 3, es: 2 }),
    // An entry that uses little leaves the most to be dropped.
    steps: fc.oneof(...[2, 6, 12].map((most) => stepsOf(ENTRY, 1, most))),
    /** Then the entry may go through all that the modules export, with these choices in turn. */
    tour: fc.oneof(fc.constant([]), stepsOf({ use: 1 }, 0, 12)),
    /** If there is a setup, it is the only file that changes exports, and it runs first. */
    setup: fc.option(stepsOf({ patch: 1 }, 0, 2), { freq: 2 }),
    /** This many of the last modules are in a package with `sideEffects: false`. */
    pledged: fc.constantFrom(0, 0, 0, 0, 0, 0, 0, 1, 2, 3),
    hasCycles: fc.constantFrom(false, true, true),
    minifier: weighted({ none: 8, esbuild: 3, terser: 1 }),
    form: weighted({ default: 3, plain: 1 }),
    format: fc.constantFrom('es', 'cjs'),
    split: weighted({ none: 4, modules: 1, chunks: 1 }),
    chunks: fc.noShrink(fc.array(fc.constantFrom('a', 'b', 'c', null), { minLength: 2, maxLength: 9 })),
  });
}

export const anyProgram = fc.oneof(...LEANINGS.map(programOf));
