/**
 * Finds where `this` differs in sloppy code: it is the global object in a plain call, and primitives are
 * boxed.
 */
import type { Function as FunctionNode, Node } from 'estree';
import { underlyingValue } from '../flow/order';
import { constantValue, variableOf } from '../scopes/scope';
import { callOf, globalName, invocationOf, isMember, memberName, memberOn, span } from '../syntax/nodes';
import type { SloppyContext } from './sites';

const PRIMITIVE_CLASS = /^(?:String|Number|Boolean|Symbol|BigInt|Object)$/;

function isPrimitivePrototype(expression: Node): boolean {
  const node = underlyingValue(expression);
  return isMember(node, 'prototype') && PRIMITIVE_CLASS.test(globalName(node.object));
}

/** Whether the first argument of `call`, `apply` or `bind` is surely an object. */
function passesObject(thisArgument: Node | undefined): boolean {
  const value = thisArgument && underlyingValue(thisArgument);
  if (value?.type === 'Identifier') return value.variable?.kind === 'wrapper' && !value.name.startsWith('__');
  return /^(?:This|Object|Array|New|(?:Arrow)?Function|Class)(?:Expression|Declaration)$/.test(
    value?.type ?? '',
  );
}

/** Whether the expression is, or becomes, `module.exports`. */
function isExported(node: Node): boolean {
  const isAssigned = ({ parent }: Node): boolean =>
    parent.type === 'AssignmentExpression' && isMember(parent.left, 'exports');
  const id = node.parent.type === 'VariableDeclarator' ? node.parent.id : node;
  const isTarget = (it: Node): boolean =>
    isMember(it, 'exports') || (it.type === 'Identifier' && it.name === 'exports');
  // As in `Object.assign(exports, { … })`.
  if (node.parent.type === 'CallExpression' && node.parent.arguments.some(isTarget)) return true;
  if (id.type !== 'Identifier') return isTarget(node) || isAssigned(node);
  const value = constantValue(id.variable);
  const isAlias = !!value && isTarget(value.type === 'AssignmentExpression' ? value.left : value);
  return isTarget(id) || isAlias || (id.variable?.references.some(isAssigned) ?? false);
}

const isInstanceTest = ({ parent }: Node): boolean =>
  parent.type === 'BinaryExpression' && parent.operator === 'instanceof';

type Role = 'method' | 'constructor' | 'plain' | 'unknown';

/** What one mention of a function says about how it is called. */
function roleAt(node: Node): Role {
  const { parent } = node;
  if (callOf(node)) return 'plain';
  if (invocationOf(node) || isInstanceTest(node)) return 'constructor';
  const member = memberOn(node);
  if (member) {
    const name = memberName(member) ?? '';
    if (name === 'prototype') return 'constructor';
    const call = /^(?:call|apply|bind)$/.test(name) && callOf(member);
    return call && !passesObject(call.arguments[0]) ? 'plain' : 'method';
  }
  if (parent.type === 'Property') {
    const holder = parent.parent.parent;
    if (holder.type === 'CallExpression' && holder.arguments.some(isPrimitivePrototype)) return 'plain';
    return isExported(parent.parent) ? 'unknown' : 'method';
  }
  if (parent.type !== 'AssignmentExpression' || parent.left.type !== 'MemberExpression') return 'unknown';
  const { object } = parent.left;
  if (isPrimitivePrototype(object)) return 'plain';
  // What a module exports is often called without its exports object.
  return isMember(parent.left, 'exports') || isExported(object) ? 'unknown' : 'method';
}

function mayLackThis(node: FunctionNode): boolean {
  const variable = variableOf(node);
  const ownName = node.type === 'FunctionExpression' ? node.id?.variable : undefined;
  const mentions: Node[] = [...(variable?.references ?? []), ...(ownName?.references ?? [])];
  if (!variable) mentions.push(node);
  const roles = new Set(mentions.map(roleAt));
  if (roles.has('plain')) return true;
  return !roles.has('constructor') && roles.has('unknown');
}

/** Code that asks what its `this` is expects to be called without an object. */
function inspectsThis({ parent }: Node): boolean {
  if (parent.type === 'BinaryExpression')
    return /^[!=]=/.test(parent.operator) && [parent.left, parent.right].some(isGlobalValue);
  if (isMember(parent, 'constructor')) return parent.parent.type === 'BinaryExpression';
  return /^(?:Unary|Logical)Expression$|^IfStatement$/.test(parent.type);
}

const isGlobalValue = (node: Node): boolean => node.type === 'Literal' || globalName(node) !== '';

export function findThisSites({ tree, sites }: SloppyContext): void {
  for (const [node, scope] of tree.functions) {
    if (scope.strict || scope.thisNodes.length === 0) continue;
    const { parent } = node;
    const mayBeBoxed =
      parent.type === 'AssignmentExpression' &&
      parent.left.type === 'MemberExpression' &&
      isPrimitivePrototype(parent.left.object);
    const uses = scope.thisNodes.filter(
      (use) => use.type === 'ThisExpression' && (mayBeBoxed || !isInstanceTest(use)),
    );
    // `if (!(this instanceof Class)) return new Class()` works the same in both modes.
    const guardsItself = scope.thisNodes.some(
      (use) => isInstanceTest(use) && use.parent.parent.type === 'UnaryExpression',
    );
    if (!mayBeBoxed && !uses.some(inspectsThis) && (guardsItself || !mayLackThis(node))) continue;
    for (const use of uses) sites.push({ ...span(use), kind: 'this' });
  }
}
