/**
 * Folds the argument of a require, such as `path.join(__dirname, 'locale', name)`, to specifiers or
 * patterns.
 */
import { posix } from 'node:path';
import type { CallExpression, Node } from 'estree';
import { isRelative } from '../../utils/paths';
import { heldValue, underlyingValue } from '../flow/order';
import { evaluate, MAX_DEPTH } from '../flow/values';
import { helperOf } from '../helpers';
import { constantValue } from '../scopes/scope';
import { isWrapperParameter, literalRequire } from '../scopes/wrapper';
import { callOf, memberName, propertyName, stringValue, withoutComma } from '../syntax/nodes';

// Stand-ins inside a folded path. No file name can contain NUL.
const UNKNOWN = '\0*';
const DIRNAME = '\0d';
const OWN_NAME = '\0n';
const MAX_ALTERNATIVES = 32;
/** A relative path, a whole package name or an alias, up to a slash; or the start of a key of `imports`. */
const FIXED_FOLDER = /^(?:\.\.?|(?:@[\w.-]+\/)?[\w@~$][\w.-]*)\/|^#/;

/** The specifier in `require('x')`, also inside an interop helper: `__importDefault(require('x'))`. */
export function requiredSpecifier(node: Node | undefined): string | undefined {
  const helper = node && helperOf(node);
  return literalRequire(helper?.kind === 'interop' ? underlyingValue(helper.roles.source[0]) : node);
}

function isPathModule(node: Node | null | undefined): boolean {
  if (!node) return false;
  if (node.type === 'MemberExpression') {
    return /^(?:default|posix)$/.test(memberName(node) ?? '') && isPathModule(node.object);
  }
  const held = node.type === 'Identifier' ? constantValue(node.variable) : node;
  return /^(?:node:)?path(?:\/posix)?$/.test(requiredSpecifier(held) ?? '');
}

/** The name of the function of `node:path` that is called. */
function pathFunction(call: CallExpression): string | undefined {
  const callee = withoutComma(call.callee);
  if (callee.type === 'MemberExpression') {
    return isPathModule(callee.object) ? memberName(callee) : undefined;
  }
  if (callee.type !== 'Identifier' || !callee.variable || callee.variable.reassigned) return undefined;
  const value = constantValue(callee.variable);
  if (value?.type === 'MemberExpression' && isPathModule(value.object)) return memberName(value);
  const property = callee.variable.declarations[0]?.parent;
  if (property?.type !== 'Property') return undefined;
  const declarator = property.parent.parent;
  return declarator.type === 'VariableDeclarator' && isPathModule(declarator.init)
    ? propertyName(property)
    : undefined;
}

/** The parts of `a + b + c`, however many there are. */
function summands(sum: Node): Node[] {
  const parts: Node[] = [];
  let rest = sum;
  for (; rest.type === 'BinaryExpression' && rest.operator === '+' && !evaluate(rest); rest = rest.left)
    parts.push(rest.right);
  return [rest, ...parts.reverse()];
}

function combine(parts: string[][], separator: string): string[] {
  let texts = parts[0] ?? [''];
  for (const part of parts.slice(1)) {
    const options = texts.length * part.length > MAX_ALTERNATIVES ? [UNKNOWN] : part;
    texts = texts.flatMap((text) => options.map((option) => text + separator + option));
  }
  return texts;
}

/** Whether the expression is sure to give a string, if its parts are known. */
function isText(node: Node, depth: number): boolean {
  const constant = evaluate(node);
  if (constant || depth > MAX_DEPTH / 4) return typeof constant?.value === 'string';
  const next = (child: Node): boolean => isText(child, depth + 1);
  switch (node.type) {
    case 'Identifier':
      return node.variable?.kind === 'wrapper' || (heldValue(node) !== undefined && next(heldValue(node)!));
    case 'BinaryExpression':
      return node.operator === '+' && summands(node).some(next);
    case 'ConditionalExpression':
      return next(node.consequent) && next(node.alternate);
    case 'LogicalExpression':
      return next(node.left) && next(node.right);
    default:
      return fold(node, depth + 1).every((text) => text !== UNKNOWN);
  }
}

/** `+` joins text only from the first string on. What comes before that may be a sum of numbers. */
function foldSum(sum: Node, depth: number): string[] {
  const parts = summands(sum);
  const first = parts.findIndex((part) => isText(part, depth));
  if (first < 0) return [UNKNOWN];
  const joined = parts.slice(first > 1 ? first : 0).map((part) => fold(part, depth + 1));
  return combine(first > 1 ? [[UNKNOWN], ...joined] : joined, '');
}

function foldCall(call: CallExpression, depth: number): string[] {
  const parts = (nodes: Node[]): string[][] => nodes.map((node) => fold(node, depth + 1));
  const { callee } = call;
  if (callee.type === 'MemberExpression') {
    const name = memberName(callee);
    // Babel writes templates as `"./".concat(name)`.
    if (name === 'concat') return combine(parts([callee.object, ...call.arguments]), '');
    if (name === 'resolve' && isWrapperParameter(callee.object, 'require') && call.arguments.length === 1)
      return fold(call.arguments[0], depth + 1);
  }
  const name = pathFunction(call);
  if (name === 'dirname' && isWrapperParameter(call.arguments[0], '__filename')) return [DIRNAME];
  if (name !== 'join' && name !== 'resolve') return [UNKNOWN];
  const segments = parts(call.arguments.filter((part) => evaluate(part)?.value !== ''));
  const restarts = name === 'resolve' && segments.flat().some((text) => text.startsWith('/'));
  return combine(segments, '/').map((text) => {
    if (!text.startsWith(DIRNAME) || restarts) return UNKNOWN;
    return name === 'resolve' ? text.replace(/\/$/, '') : text;
  });
}

/** Every text that an expression can give, with stand-ins for the parts that are not known. */
function fold(node: Node, depth: number): string[] {
  if (depth > MAX_DEPTH / 4) return [UNKNOWN];
  const constant = evaluate(node);
  if (constant) return [String(constant.value)];
  const next = (child: Node): string[] => fold(child, depth + 1);
  switch (node.type) {
    case 'Identifier': {
      if (isWrapperParameter(node, '__dirname')) return [DIRNAME];
      if (isWrapperParameter(node, '__filename')) return [`${DIRNAME}/${OWN_NAME}`];
      const value = heldValue(node);
      return value ? fold(value, depth + 4) : [UNKNOWN];
    }
    case 'MemberExpression':
      return memberName(node) === 'sep' && isPathModule(node.object) ? ['/'] : [UNKNOWN];
    case 'BinaryExpression':
      return node.operator === '+' ? foldSum(node, depth) : [UNKNOWN];
    case 'TemplateLiteral':
      return combine(
        node.quasis.flatMap(({ value }, index) => [
          [value.cooked ?? ''],
          node.expressions[index] ? next(node.expressions[index]) : [''],
        ]),
        '',
      );
    case 'ConditionalExpression':
      return [...new Set([...next(node.consequent), ...next(node.alternate)])];
    case 'LogicalExpression':
      return [...new Set([...next(node.left), ...next(node.right)])];
    case 'CallExpression':
      return foldCall(node, depth);
    default:
      return [UNKNOWN];
  }
}

function toRelative(text: string): string {
  if (!text.startsWith(`${DIRNAME}/`) && text !== DIRNAME) return text;
  const path = posix.normalize(`.${text.slice(DIRNAME.length)}`);
  return isRelative(path) ? path : `./${path}`;
}

export interface Specifiers {
  /** The only value, where working it out has no effects. */
  single?: string;
  /** Values that the argument may have. */
  possible: string[];
  patterns: string[][];
  isEnumerated: boolean;
}

function chooses(node: Node): boolean {
  if (evaluate(node)) return false;
  if (node.type === 'MemberExpression') return chooses(node.object);
  if (node.type === 'CallExpression') return [node.callee, ...node.arguments].some(chooses);
  if (node.type === 'TemplateLiteral') return node.expressions.some(chooses);
  if (node.type === 'BinaryExpression') return node.operator !== '+' || summands(node).some(chooses);
  return node.type === 'ConditionalExpression' || node.type === 'LogicalExpression';
}

/** `fileName` is the last segment of `__filename`. */
export function specifiersOf(argument: Node, fileName?: string): Specifiers {
  const literal = stringValue(argument);
  if (literal !== undefined)
    return { single: literal, possible: [literal], patterns: [], isEnumerated: true };
  const constant = evaluate(argument);
  const texts = (constant && typeof constant.value !== 'string' ? [UNKNOWN] : fold(argument, 0))
    .map(toRelative)
    .map((text) => (fileName && text.includes(OWN_NAME) ? text.split(OWN_NAME).join(fileName) : text));
  const possible = texts.filter((text) => !text.includes('\0'));
  const patterns = texts
    .filter((text) => FIXED_FOLDER.test(text) && text.includes(UNKNOWN) && !/\0[^*]/.test(text))
    .map((text) => text.split(UNKNOWN));
  const isSingle = texts.length === 1 && possible.length === 1 && !chooses(argument);
  return {
    single: isSingle ? possible[0] : undefined,
    possible,
    patterns,
    isEnumerated: possible.length === texts.length,
  };
}

/** Whether the call of `callee` may ask for a relative path. */
export function asksForOwnFile(callee: Node): boolean {
  const [argument] = callOf(callee)?.arguments ?? [];
  const { possible = [], patterns = [] } = argument ? specifiersOf(argument) : {};
  return [...possible, ...patterns.map(([prefix]) => prefix)].some(isRelative);
}
