/** What `module.exports = value` makes of a module. */
import type { AssignmentExpression, Node } from 'estree';
import type { ExportsAssignment, ExportShape } from '../facts';
import { contextOf, isTopLevelStatement } from '../flow/context';
import { heldValue, underlyingValue } from '../flow/order';
import { helperOf } from '../helpers';
import { constantValue } from '../scopes/scope';
import {
  assignedValue,
  callOf,
  closest,
  declaredName,
  invocationOf,
  isChanged,
  isClass,
  isDefinition,
  isFunction,
  isMember,
  mayBeAnonymous,
  memberName,
  memberOn,
  propertyName,
  span,
} from '../syntax/nodes';
import { defineGetters, namedProperties } from './calls';
import type { ExportCollector } from './collector';
import { thisUsageOf } from './this-usage';

/** esbuild collects getters on an object of its own, and then exports `__toCommonJS(object)`. */
function convertsOwnObject(value: Node, collector: ExportCollector): boolean {
  const helper = helperOf(value);
  if (helper?.kind !== 'conversion') return false;
  const [own] = helper.roles.object;
  if (namedProperties(heldValue(own))?.size !== 0) return false;
  const calls = own.variable!.references.map(({ parent }) => parent).filter((call) => call !== value);
  // `__reExport(own, require('x'), module.exports)` is a star like any other.
  const isStar = (call: Node): boolean =>
    call.start > value.start && collector.facts.stars.some(({ start }) => start === call.start);
  const isUnderstood = calls.every(
    (call) =>
      isStar(call) ||
      (call.type === 'CallExpression' && call.start < value.start && defineGetters(call, collector)),
  );
  if (isUnderstood) collector.accept(value);
  return isUnderstood;
}

/** Adds the names that a value is seen to have, for the import facades that must list them. */
function collectNames(value: Node, collector: ExportCollector): void {
  const addForward = (node: Node): void => {
    const call = collector.requireOf.get(node);
    if (call !== undefined) collector.facts.forwards.push(call);
  };
  const underlying = underlyingValue(value);
  addForward(underlying);
  if (underlying.type === 'ConditionalExpression') {
    for (const branch of [underlying.consequent, underlying.alternate]) {
      if (branch.type !== 'ConditionalExpression') collectNames(branch, collector);
    }
  }
  for (const property of underlying.type === 'ObjectExpression' ? underlying.properties : []) {
    if (property.type === 'SpreadElement') {
      addForward(underlyingValue(property.argument));
      continue;
    }
    const name = propertyName(property);
    if (name === undefined || name === '__proto__' || name === '__esModule' || property.kind !== 'init')
      continue;
    collector.member(name, property).thisUsage = thisUsageOf(property.value, collector);
  }
  for (const reference of value.type === 'Identifier' ? (value.variable?.references ?? []) : []) {
    const member = memberOn(reference);
    const name = member && memberName(member);
    const assigned = member && assignedValue(member);
    if (!assigned || name === undefined || /^(?:prototype|__proto__|__esModule)$/.test(name)) continue;
    if (contextOf(member).atLoad) collector.member(name, member).thisUsage = thisUsageOf(assigned, collector);
  }
}

/** Takes the properties of `module.exports = { a, b }` as members. Returns false if they cannot be. */
function literalShape(assignment: AssignmentExpression, others: Node[], collector: ExportCollector): boolean {
  const { right, parent } = assignment;
  const isSoleUse = right.type !== 'Identifier' || right.variable?.references.length === 1;
  const literal = right.type === 'Identifier' ? heldValue(right) : right;
  const properties = namedProperties(literal);
  if (!isSoleUse || !properties || assignment.left.start !== assignment.start || properties.has('__esModule'))
    return false;
  const isStatement = parent.type === 'ExpressionStatement' && parent.start === assignment.start;
  if (!isStatement || !/^(?:Program|BlockStatement)$/.test(parent.parent.type)) return false;
  if ([...properties.values()].some(({ kind }) => kind !== 'init')) return false;
  // Any other use must be of the new object. Only a read may come from a function.
  const usesNewObject = (object: Node): boolean =>
    object.type === 'MemberExpression' &&
    (contextOf(object).atLoad ? object.start > assignment.end : !isChanged(object.parent));
  if (!others.every(usesNewObject)) return false;
  for (const [name, property] of properties) {
    const member = collector.member(name, property);
    Object.assign(member, {
      inLiteral: true,
      always: true,
      thisUsage: thisUsageOf(property.value, collector),
    });
  }
  return true;
}

function describeValue(value: Node, collector: ExportCollector): void {
  const underlying = underlyingValue(value);
  const inherits = 'superClass' in underlying && underlying.superClass;
  collector.facts.value = {
    thisUsage: thisUsageOf(value, collector),
    lacksEsModuleFlag: isDefinition(underlying) && !inherits && !isHandedOn(underlying, value),
  };
}

/** Whether other code gets hold of a function, or gives it members, and so could set `__esModule` on it. */
function isHandedOn(definition: Node, exported: Node): boolean {
  const elements = isClass(definition) ? definition.body.body : [];
  if (elements.some((element) => element.type === 'StaticBlock' || element.static)) return true;
  const names = [exported, ...('id' in definition && definition.id ? [definition.id] : [])];
  // Each variable on the way to the function is another name for it.
  for (const name of names) {
    const held = name.type === 'Identifier' ? constantValue(name.variable) : undefined;
    if (held?.type === 'Identifier' && !names.includes(held)) names.push(held);
  }
  const references = names.flatMap((name) =>
    name.type === 'Identifier' ? (name.variable?.references ?? []) : [],
  );
  return references.some((reference) => {
    if (names.includes(reference) || invocationOf(reference)) return false;
    const member = memberOn(reference);
    return !member || /^__/.test(memberName(member) ?? '__');
  });
}

/** The value of the one write of `exports.default`, where `module.exports = exports.default` follows. */
function defaultValue(assignment: AssignmentExpression, others: Node[]): Node | undefined {
  const { right } = assignment;
  if (!isMember(right, 'default') || right.object.type !== 'Identifier' || !others.includes(right.object))
    return undefined;
  const isOldObject = (object: Node): boolean =>
    object.type === 'Identifier' && (object.start < assignment.end || !contextOf(object).atLoad);
  if (!others.every(isOldObject)) return undefined;
  const mentions = others.flatMap((object) =>
    isMember(object.parent, 'default') && object.parent !== right ? object.parent : [],
  );
  // Any other way to the value could give it the `__esModule` flag.
  const isOnlyWritten = (member: Node): boolean =>
    assignedValue(member) !== undefined && !declaredName(member.parent)?.variable?.references.length;
  const values = mentions
    .flatMap((member) => assignedValue(member) ?? [])
    .filter(({ type }) => type !== 'UnaryExpression');
  return values.length === 1 && mentions.every(isOnlyWritten) ? values[0] : undefined;
}

/** Classifies a module from its replacements of `module.exports` and its `others` uses of exports. */
export function shapeOf(
  assignments: AssignmentExpression[],
  others: Node[],
  collector: ExportCollector,
): ExportShape {
  const [assignment] = assignments;
  if (!assignment) return { kind: 'members' };
  // A require in the value runs before the replacement.
  collector.settledAt = assignment.end;
  collector.facts.replacedLate = assignments.some(
    (node) => !contextOf(node).atLoad && closest(node, mayRunLater),
  );
  const { right } = assignment;
  const replacement: ExportsAssignment = {
    ...span(assignment),
    target: span(assignment.left),
    value: span(right),
    anonymous: mayBeAnonymous(right),
  };

  const isSole = assignments.length === 1 && isTopLevelStatement(assignment);
  if (isSole) {
    if (
      convertsOwnObject(right, collector) &&
      others.every((object) => object.type === 'MemberExpression' && object.start > assignment.end)
    ) {
      collector.facts.hasEsModuleFlag = true;
      collector.definitions.add(assignment);
      return { kind: 'members', conversion: span(assignment) };
    }
    if (literalShape(assignment, others, collector)) return { kind: 'members', literal: replacement };
    const value = defaultValue(assignment, others);
    if (value) {
      describeValue(value, collector);
      return { kind: 'default', replacement };
    }
    if (others.length === 0) {
      collectNames(right, collector);
      describeValue(right, collector);
      const isPlainCall = right.type === 'CallExpression' && !helperOf(right);
      const call = isPlainCall ? collector.requireOf.get(right) : undefined;
      return call === undefined ? { kind: 'value', replacement } : { kind: 'forward', call, replacement };
    }
  }
  for (const { right: value } of assignments) {
    collectNames(value.type === 'AssignmentExpression' ? value.right : value, collector);
  }
  const reason = isSole
    ? 'replaces `module.exports` and goes on to use it'
    : 'replaces `module.exports` conditionally, or more than once';
  return { kind: 'opaque', cause: { reason, at: assignment.start } };
}

/** Whether this is a field, or a function that is not just called where it stands, as a UMD wrapper is. */
function mayRunLater(node: Node): boolean {
  if (!isFunction(node)) return node.type === 'PropertyDefinition';
  const namesItself = node.type === 'FunctionExpression' && node.id?.variable?.references.length;
  if (node.async || node.generator || namesItself) return true;
  return !callOf(isMember(node.parent, 'call') ? node.parent : node);
}
