/** Sloppy code ignores a write to a read-only property. These are the ones that the source shows. */
import type { Node } from 'estree';
import { pushTo } from '../../utils/collections';
import { isDiscarded } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { constantValue } from '../scopes/scope';
import {
  assignedValue,
  callOf,
  endOfChain,
  isChanged,
  isClass,
  isFunction,
  isGlobalMember,
  isTarget,
  memberName,
  memberOn,
  propertyName,
  span,
  stringValue,
} from '../syntax/nodes';
import type { SloppyContext } from './sites';

const isLock = (callee: Node): boolean =>
  ['freeze', 'seal', 'preventExtensions'].some((method) => isGlobalMember(callee, 'Object', method));

/** Whether this mention of an object makes the property `name` read-only, or may. */
function locks(mention: Node, name: string | undefined): boolean {
  const { parent } = mention;
  const assigned = assignedValue(mention);
  if (assigned) return isReadOnly(underlyingValue(endOfChain(assigned)), name);
  if (parent.type !== 'CallExpression' || parent.arguments[0] !== mention) return false;
  const isDefined = isGlobalMember(parent.callee, 'Object', 'defineProperty');
  return isDefined ? name !== undefined && stringValue(parent.arguments[1]) === name : isLock(parent.callee);
}

function isReadOnly(value: Node, name: string | undefined): boolean {
  if (isClass(value) || isFunction(value))
    return name === 'name' || name === 'length' || (isClass(value) && name === 'prototype');
  if (value.type === 'CallExpression') return isLock(value.callee);
  const properties = value.type === 'ObjectExpression' ? value.properties : [];
  return properties.some(
    (part) => part.type === 'Property' && part.kind === 'get' && propertyName(part) === name,
  );
}

export function findIgnoredWrites({
  tree: { code, members, identifiers, globals },
  sites,
}: SloppyContext): void {
  const keyOf = (node: Node): unknown =>
    (node.type === 'Identifier' && node.variable) ||
    code.slice(node.start, Math.min(node.end, node.start + 100));
  function byObject(mentions: Node[]): Map<unknown, Node[]> {
    const groups = new Map<unknown, Node[]>();
    for (const node of mentions) pushTo(groups, keyOf(node), node);
    return groups;
  }
  const given = byObject(
    (globals.get('Object') ?? []).flatMap((id) => (memberOn(id) && callOf(id.parent)?.arguments[0]) || []),
  );
  let assigned: Map<unknown, Node[]> | undefined;
  function suspectsOf(object: Node, name: string | undefined): Node[] {
    const isOfFunction = name === 'name' || name === 'length';
    if (isOfFunction) assigned ??= byObject([...identifiers, ...members].filter(assignedValue));
    return [given, isOfFunction ? assigned : undefined].flatMap((groups) => groups?.get(keyOf(object)) ?? []);
  }
  for (const member of members) {
    if (!isTarget(member) && !(isChanged(member) && isDiscarded(member.parent))) continue;
    const { object } = member;
    let root: Node = object;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.type !== 'Identifier' || root.scope.strict) continue;
    const name = memberName(member);
    const held = object.type === 'Identifier' ? constantValue(object.variable) : undefined;
    const isLocked =
      (held && isReadOnly(underlyingValue(held), name)) ||
      suspectsOf(object, name).some((mention) => mention.start < member.start && locks(mention, name));
    if (isLocked) sites.push({ ...span(object), kind: 'ignored-write' });
  }
}
