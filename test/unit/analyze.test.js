import { describe, expect, test } from 'vitest';
import { analyze, analyzeJson } from '../../src/analyze';

const factsOf = (code, options) => analyze(code, options).facts;

describe('the kind of a file', () => {
  test.each([
    ['exports.a = 1;', 'commonjs'],
    ["require('a');", 'commonjs'],
    ['console.log(1);', 'script'],
    ['function f(exports) { exports.a = 1; }', 'script'],
    ["// require('a')\n'module.exports';", 'script'],
  ])('%j is %s', (code, kind) => expect(factsOf(code).kind).toBe(kind));

  test('an ES module has no facts, unless its requires are to be bundled', () => {
    const code = "export const a = require('a');";
    expect(factsOf(code)).toBeUndefined();
    expect(factsOf(code, { mixed: true }).kind).toBe('mixed');
  });

  test('a syntax error has its position', () => {
    expect(() => analyze('exports.a = ;')).toThrow(expect.objectContaining({ at: 12 }));
  });
});

describe('requires', () => {
  test('each has its specifier and its span', () => {
    const code = "const a = require('a'); require(`b`);";
    const found = factsOf(code).requires.map(({ specifier, start, end }) => [
      specifier,
      code.slice(start, end),
    ]);
    expect(found).toEqual([
      ['a', "require('a')"],
      ['b', 'require(`b`)'],
    ]);
  });

  test("a parameter named require is not Node's", () => {
    expect(factsOf("exports.f = (require) => require('a');").requires).toEqual([]);
  });

  test.each([
    ["require('a');", { atLoad: true, conditional: false, inTry: false }],
    ["if (x) require('a');", { atLoad: true, conditional: true, inTry: false }],
    ["try { require('a'); } catch {}", { atLoad: true, conditional: true, inTry: true }],
    ["exports.f = () => require('a');", { atLoad: false, conditional: true, inTry: false }],
  ])('when %j runs', (code, when) => expect(factsOf(code).requires[0]).toMatchObject(when));

  test.each([
    ["require('a');", 'discarded'],
    ["f(require('a').x);", 'member'],
    ["const a = require('a'); f(a.x);", 'binding'],
    ["const { x } = require('a'); f(x);", 'destructured'],
    ["const a = require('a'); f(a);", 'whole'],
    ["const a = require('a'); a.x = 1;", 'whole'],
  ])('the use in %j is %s', (code, kind) => expect(factsOf(code).requires[0].use.kind).toBe(kind));

  test('a computed require keeps the fixed parts of its path', () => {
    const { requires, computed } = factsOf("exports.f = (name) => require('./words/' + name + '.js');");
    expect(requires).toEqual([]);
    expect(computed[0].patterns).toEqual([['./words/', '.js']]);
  });
});

describe('exports', () => {
  test.each([
    ['exports.a = 1;', 'members'],
    ['module.exports = { a: 1 };', 'members'],
    ['module.exports = function () {};', 'value'],
    ["module.exports = require('a');", 'forward'],
    ['fill(exports);', 'opaque'],
    ['exports[name] = 1;', 'opaque'],
  ])('the shape of %j is %s', (code, kind) => expect(factsOf(code).exports.shape.kind).toBe(kind));

  test('a member may be missing, or change later', () => {
    const { members } = factsOf(
      'exports.a = 1; if (x) exports.b = 2; exports.c = () => { exports.c = 3; };',
    ).exports;
    expect(members).toMatchObject([
      { name: 'a', always: true, mutable: false },
      { name: 'b', always: false, mutable: false },
      { name: 'c', always: true, mutable: true },
    ]);
  });

  test.each([
    ["Object.defineProperty(exports, '__esModule', { value: true });", true],
    ['exports.__esModule = true;', true],
    ['exports.default = 1;', false],
  ])('%j has the __esModule flag: %s', (code, flag) =>
    expect(factsOf(code).exports.hasEsModuleFlag).toBe(flag),
  );

  test('a function that reads `this` needs its receiver', () => {
    const { members } = factsOf(
      "'use strict'; exports.a = function () { return this.b; }; exports.b = () => 1;",
    ).exports;
    expect(members.map(({ thisUsage }) => thisUsage.kind)).toEqual(['uses', 'ignores']);
  });

  test('a JSON file is one value', () => {
    expect(analyzeJson('{ "a": 1, "b": [2] }').facts.exports.shape.kind).toBe('value');
  });
});

describe('the top level', () => {
  test.each([
    ['exports.f = () => console.log(1);', 'pure'],
    ['console.log(1);', 'effect'],
    ['globalThis.a = 1;', 'effect'],
  ])('%j is %s', (code, level) => expect(factsOf(code).effects.level).toBe(level));

  test('`with` needs sloppy mode, and an octal literal can be rewritten', () => {
    expect(factsOf('exports.a = 1; with (a) b;').needsSloppy).toMatchObject({ at: 15 });
    const octal = factsOf('exports.a = 010;');
    expect(octal.needsSloppy).toBeUndefined();
    expect(octal.sloppySites).toMatchObject([{ start: 12, end: 15 }]);
  });
});

test("facts survive JSON, as in Rollup's cache", () => {
  const facts = factsOf(
    "const { a } = require('a')\nexports.b = function () { return new a(this, __dirname) }",
  );
  expect(JSON.parse(JSON.stringify(facts))).toEqual(facts);
});
