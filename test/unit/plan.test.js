import { describe, expect, test } from 'vitest';
import { analyze } from '../../src/analyze';
import { decide } from '../../src/plan';
import { toSettings } from '../../src/settings';

/**
 * Plans groups of modules from the leaves up, as a host does. A group is one module or one cycle,
 * as `{ id: code }`. A specifier is the id of its module. Gives the decisions by id.
 */
function decideAll(groups, { options = {}, ...input } = {}) {
  const settings = toSettings(options);
  const decisions = {};
  for (const group of groups) {
    const inputs = Object.entries(group).map(([id, code]) => {
      const { facts } = analyze(code);
      const targets = new Map(
        facts.requires.map(({ specifier: source }) => [
          source,
          { kind: 'commonjs', source, runtimeId: source, copy: `${source}?copy` },
        ]),
      );
      return {
        id,
        runtimeId: id,
        facts,
        settings,
        targets,
        role: 'module',
        sideEffectFree: false,
        optional: [],
        ...input,
      };
    });
    for (const [index, decision] of decide(inputs, (source) => decisions[source]?.api).entries())
      decisions[inputs[index].id] = decision;
  }
  return decisions;
}

const decideOne = (code, settings) => decideAll([{ a: code }], settings).a;

const PURE = { dep: 'exports.x = 1; exports.y = 2;' };
const EFFECT = { dep: 'console.log(1); exports.x = 1;' };

describe('the form', () => {
  test('a pure module is hoisted', () => {
    expect(decideOne(PURE.dep).plan.form.kind).toBe('hoisted');
  });

  test('a module with an effect is wrapped, and the reason points at the effect', () => {
    const { plan, reasons } = decideOne('exports.x = 1; console.log(1);');
    expect(plan.form.kind).toBe('wrapped');
    expect(reasons.wrapped.at).toBe(15);
  });

  test('a module that requires one with an effect is wrapped too', () => {
    const user = { a: "const dep = require('dep'); exports.f = () => dep.x;" };
    expect(decideAll([PURE, user]).a.plan.form.kind).toBe('hoisted');
    expect(decideAll([EFFECT, user]).a.plan.form.kind).toBe('wrapped');
  });

  test('a module that only passes another on is its alias', () => {
    const { a } = decideAll([PURE, { a: "module.exports = require('dep');" }]);
    expect(a.plan.form).toEqual({ kind: 'alias', source: 'dep' });
  });

  test('a sole entry runs in place', () => {
    expect(decideOne(EFFECT.dep, { role: 'main' }).plan.form.kind).toBe('main');
  });

  test('`strictRequires` and the host can each ask for a wrapper', () => {
    expect(decideOne(PURE.dep, { options: { strictRequires: true } }).plan.form.kind).toBe('wrapped');
    expect(decideOne(PURE.dep, { wrapBecause: 'is served' }).plan.form.kind).toBe('wrapped');
  });
});

describe('exports', () => {
  test('known members become variables', () => {
    const { plan, api } = decideOne(PURE.dep);
    expect(plan.exports).toBe('variables');
    expect([...api.members.keys()]).toEqual(['x', 'y']);
  });

  test('an exports object that escapes stays an object', () => {
    expect(decideOne('exports.x = 1; register(exports);').plan.exports).toBe('object');
  });

  test('`shakeExports: false` keeps the object', () => {
    expect(decideOne(PURE.dep, { options: { shakeExports: false } }).plan.exports).toBe('object');
  });
});

describe('requires', () => {
  test('a read of a member links to that member alone', () => {
    const [link] = decideAll([PURE, { a: "console.log(require('dep').y);" }]).a.plan.links;
    expect(link.kind).toBe('members');
    expect(link.members.map(({ name }) => name)).toEqual(['y']);
  });

  test('a result that escapes keeps the required module whole', () => {
    const { plan, reasons } = decideAll([PURE, { a: "console.log(require('dep'));" }]).a;
    expect(plan.links).toMatchObject([{ kind: 'whole', access: { source: 'dep' } }]);
    expect(reasons.keepsWhole).toMatchObject([{ id: 'dep' }]);
  });
});

describe('cycles', () => {
  const a = "exports.a = 1; exports.b = require('b').b;";
  const b = "exports.b = require('a').a;";

  test('every member is wrapped', () => {
    const wrapped = { plan: { inLoop: true, form: { kind: 'wrapped' } } };
    expect(decideAll([{ a, b }])).toMatchObject({ a: wrapped, b: wrapped });
  });

  test('the order of the members changes nothing', () => {
    expect(decideAll([{ b, a }])).toEqual(decideAll([{ a, b }]));
  });

  test('a module that requires itself is a cycle', () => {
    expect(decideOne("exports.a = 1; exports.b = require('a').a;").api.reentrant).toBe(true);
  });
});
