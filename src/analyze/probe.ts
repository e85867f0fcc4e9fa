/**
 * Finds out what a compiler's helper does by trying it on sample objects. Compilers, their versions
 * and minifiers spell the same few helpers in too many ways to match them by form.
 *
 * Only code that keeps to a small vocabulary is tried. It names no global but `Object` and
 * `WeakMap`, no property outside the list, and cannot put a string together, so it has nothing to
 * act on but its arguments and nothing to tell them apart by but what the samples vary.
 */
import { createContext, runInContext } from 'node:vm';
import type { Node } from 'estree';
import {
  contains,
  descendants,
  isChanged,
  isFunction,
  isMember,
  memberName,
  memberOn,
  propertyName,
} from './syntax/nodes';
import { isHelperLookup } from './environment';
import type { InteropBehaviour, StarBehaviour } from './facts';
import type { Variable } from './scopes/scope';
import { literalRequire } from './requires/specifiers';

const MAX_LENGTH = 2500;
const GLOBALS = new Set(['Object', 'WeakMap', 'Symbol', 'undefined']);
const WORDS = new Set(
  `__esModule __proto__ call configurable constructor create default defineProperty enumerable
  forEach freeze function get getOwnPropertyDescriptor getOwnPropertyNames getPrototypeOf has
  hasOwnProperty iterator keys length Module object prototype set symbol toStringTag undefined
  value writable`.split(/\s+/),
);
const OPERATORS = new Set('= == === != !== < in ! typeof void && || ++'.split(' '));
const FORBIDDEN_SYNTAX = /^(?:Class|Template|Tagged|Import|Meta|Throw|Try|While|DoWhile|Await|Yield|With)/;

function isInVocabulary(node: Node): boolean {
  if (FORBIDDEN_SYNTAX.test(node.type)) return false;
  if ('operator' in node && !OPERATORS.has(node.operator)) return false;
  switch (node.type) {
    case 'Literal':
      if (typeof node.value === 'string') return WORDS.has(node.value) && node.value !== 'constructor';
      return node.value === null || typeof node.value === 'boolean' || node.value === 0 || node.value === 1;
    case 'MemberExpression': {
      const name = memberName(node);
      if (name === undefined) return true;
      // Babel's `_typeof` compares a constructor. Nothing may get hold of one.
      if (name === 'constructor') return node.parent.type === 'BinaryExpression';
      return WORDS.has(name) || isHelperLookup(node.parent);
    }
    case 'Property': {
      const name = propertyName(node) ?? '';
      return WORDS.has(name) && name !== 'constructor' && node.parent.type === 'ObjectExpression';
    }
    default:
      return true;
  }
}

/** The expression that a helper variable is given. It may replace itself from the inside. */
function definitionOf(variable: Variable): Node | undefined {
  if (variable.declarations.length !== 1 || variable.kind === 'parameter') return undefined;
  const { parent } = variable.declarations[0];
  const writes = variable.references.filter(isChanged).map((target) => target.parent);
  let value: Node | null | undefined = isFunction(parent) ? parent : undefined;
  if (parent.type === 'VariableDeclarator') {
    const first = writes.find((write) => writes.every((other) => contains(write, other)));
    value = parent.init ?? (first?.type === 'AssignmentExpression' ? first.right : undefined);
  }
  if (!value) return undefined;
  const home = isFunction(value) && value.type === 'FunctionDeclaration' ? value : value.parent;
  const isPatched = variable.references.some((id) => {
    const member = memberOn(id);
    return member && isChanged(member) && !contains(home, id);
  });
  return !isPatched && writes.every((write) => contains(home, write)) ? value : undefined;
}

/** Babel's helpers take their `typeof` from its runtime package, where they do not define it. */
function isPackagedTypeof(node: Node): boolean {
  const specifier = literalRequire(isMember(node, 'default') ? node.object : node);
  return /^@babel\/runtime[\w-]*\/helpers\/typeof(?:\.js)?$/.test(specifier ?? '');
}

export interface Closure {
  /** Declares the helpers that the root needs. */
  source: string;
  variables: Set<Variable>;
}

/** Gathers `root` and the helpers that it uses, unless they step outside the vocabulary. */
export function closureOf(code: string, root: Node, given: Set<Variable>): Closure | undefined {
  const definitions = new Map<Variable, Node>();
  const queue = [root];
  for (const current of queue) {
    if (current.end - current.start > MAX_LENGTH || queue.length > 16) return undefined;
    for (const node of descendants(current)) {
      if (!isInVocabulary(node)) return undefined;
      if (
        node.type === 'ThisExpression' &&
        !isHelperLookup(node.parent) &&
        !isHelperLookup(node.parent.parent)
      ) {
        return undefined;
      }
      if (node.type !== 'Identifier' || !node.scope) continue;
      const { variable } = node;
      if (!variable) {
        if (!GLOBALS.has(node.name) || isChanged(node)) return undefined;
      } else if (!given.has(variable) && !definitions.has(variable)) {
        if (node !== root && variable.declarations.some((id) => contains(current, id))) continue;
        const definition = definitionOf(variable);
        if (!definition) return undefined;
        definitions.set(variable, definition);
        if (!isPackagedTypeof(definition)) queue.push(definition);
      }
    }
  }
  const isHoisted = (node: Node): number => Number(node.type === 'FunctionDeclaration');
  const source = [...definitions]
    .sort(([, a], [, b]) => isHoisted(b) - isHoisted(a) || a.start - b.start)
    .map(([{ name }, node]) => {
      const text = isPackagedTypeof(node) ? '(value) => typeof value' : code.slice(node.start, node.end);
      return isHoisted(node) ? text : `var ${name} = (${text});`;
    })
    .join('\n');
  return { source, variables: new Set(definitions.keys()) };
}

const SAMPLES = `
  var same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  var marked = (members) => Object.defineProperty(members, '__esModule', { value: true });
  var state = (object) => Reflect.ownKeys(object).map(String).concat(Object.isExtensible(object));
  var has = (object, key) => Object.prototype.hasOwnProperty.call(object, key);
`;

/** Each trial is given the helper as a function, and returns its behaviour or nothing. */
const TRIALS = {
  interop: `(helper) => {
    var plain = { a: {} }, withDefault = { a: {}, default: {} }, f = function () {};
    var module = marked({ a: {}, default: {} }), bare = marked({ a: {} });
    var inputs = [plain, withDefault, f, module, bare], before = inputs.map(state);
    var [p, w, g, m, b] = inputs.map((value) => helper(value));
    if (p.default !== plain || w.default !== withDefault || g.default !== f) return;
    if (!same(inputs.map(state), before)) return;
    var copiesMembers = p.a === plain.a && w.a === withDefault.a;
    module.a = {};
    module.default = {};
    var passesMarked = m.a === module.a && m.default === module.default && b.default === undefined;
    var held = 1, sample = Object.create({ inherited: 1 }, { hidden: { value: 1 }, got: { enumerable: true, get: () => held } });
    sample.a = 1;
    var copy = helper(sample);
    held = sample.a = 2;
    var isUsual = copiesMembers && !copy.hidden && !copy.inherited && !copy.__esModule;
    var copies = isUsual ? { '2,2': 'live', '1,2': 'descriptors', '1,1': 'values' }[[copy.a, copy.got]] : undefined;
    return { passesMarked, copiesMembers, copies };
  }`,
  star: `(helper) => {
    var results = [marked, (members) => members].map((mark) => {
      var source = mark({ a: {}, b: {}, default: {}, none: undefined }), own = {};
      Object.defineProperty(source, 'got', { enumerable: true, get: () => source.a });
      var target = marked({ b: own }), skipped = {};
      var before = state(source);
      helper(source, target, skipped);
      if (!same(state(source), before) || !Object.isExtensible(target)) return;
      if (target.a !== source.a || target.got !== source.a || !has(target, 'none')) return;
      if (target.b !== own && target.b !== source.b) return;
      var copiesDefault = has(target, 'default'), first = source.a;
      if (copiesDefault && target.default !== source.default) return;
      if (Object.keys(target).length !== 4 + copiesDefault || Object.keys(source).length !== 5) return;
      source.a = {};
      var live = target.a === source.a;
      if (target.got !== target.a || (!live && target.a !== first)) return;
      var other = {};
      helper(source, other, { a: true });
      return { live, keepsOwn: target.b === own, copiesDefault, excludes: !has(other, 'a') };
    });
    return same(results[0], results[1]) ? results[0] : undefined;
  }`,
  getters: `(helper) => {
    var value = {}, get = () => value, target = {};
    var spellings = [{ a: get, default: get }, { get a() { return value; }, get default() { return value; } }];
    return spellings.map((getters) => {
      try {
        helper((target = {}), getters);
      } catch {
        return false;
      }
      value = {};
      var marks = same(state(target), ['__esModule', 'a', 'default', true]) && target.__esModule === true;
      var fits = same(Object.keys(target), ['a', 'default']) && (marks || state(target).length === 3) && Object.isExtensible(target);
      return fits && ['a', 'default'].every((key) => {
        var { set, configurable } = Object.getOwnPropertyDescriptor(target, key);
        return target[key] === value && !set && !configurable;
      }) && { marks };
    });
  }`,
  toCommonJS: `(helper) => {
    var value = {}, source = {};
    for (var key of ['a', 'default']) Object.defineProperty(source, key, { enumerable: true, get: () => value });
    var result = helper(source);
    value = {};
    var { enumerable, writable } = Object.getOwnPropertyDescriptor(result, '__esModule');
    return result.__esModule === true && !enumerable && !writable && same(state(result), ['__esModule', 'a', 'default', true]) &&
      same(Object.keys(result), ['a', 'default']) && result.a === value && result.default === value;
  }`,
};

interface Outcomes {
  interop: InteropBehaviour;
  /** `excludes`: the names in the helper's third argument are left out. */
  star: StarBehaviour & { excludes: boolean };
  /** Whether the helper turns functions, and whether it turns accessors, into getters. It may set the marker too. */
  getters: ({ marks: boolean } | false)[];
  toCommonJS: boolean;
}

const outcomes = new Map<string, unknown>();

/** Runs a trial on `helper`, the text of a function, in a realm that is thrown away afterwards. */
export function probe<Trial extends keyof Outcomes>(
  trial: Trial,
  closure: Closure,
  helper: string,
): Outcomes[Trial] | undefined {
  const key = `${trial}\n${closure.source}\n${helper}`;
  if (!outcomes.has(key)) {
    const script = `'use strict'; ${SAMPLES}
      var before = Object.getOwnPropertyNames(Object).length + Object.getOwnPropertyNames(Object.prototype).length;
      var outcome = (${TRIALS[trial]})((function () { ${closure.source}\nreturn ${helper}; })());
      var after = Object.getOwnPropertyNames(Object).length + Object.getOwnPropertyNames(Object.prototype).length;
      JSON.stringify(before === after && outcome || null);`;
    try {
      const realm = createContext(Object.create(null), { codeGeneration: { strings: false, wasm: false } });
      outcomes.set(key, JSON.parse(runInContext(script, realm, { timeout: 5000 })) ?? undefined);
    } catch {
      outcomes.set(key, undefined);
    }
  }
  return outcomes.get(key) as Outcomes[Trial] | undefined;
}
