/** Sloppy code ignores a write to a read-only property. These are the ones that the source shows. */
import type { MemberExpression, Node } from 'estree';
import { isDiscarded } from '../scopes/context';
import { underlyingValue } from '../scopes/order';
import { constantValue } from '../scopes/scope';
import {
  isChanged,
  isFunction,
  isGlobalMember,
  isTarget,
  memberName,
  propertyName,
  span,
} from '../syntax/nodes';
import type { Sloppiness } from './sites';

/** What the statement before has assigned to the same expression. */
function justAssigned({ object, parent }: MemberExpression, code: string): Node | undefined {
  const part = parent.parent.type === 'SequenceExpression' ? parent : parent.parent;
  const holder = part.parent;
  const siblings: Node[] =
    holder.type === 'SequenceExpression'
      ? holder.expressions
      : 'body' in holder && Array.isArray(holder.body)
        ? holder.body
        : [];
  const before = siblings[siblings.indexOf(part) - 1];
  const assignment = before?.type === 'ExpressionStatement' ? before.expression : before;
  if (assignment?.type !== 'AssignmentExpression') return undefined;
  const { left, right } = assignment;
  return code.slice(left.start, left.end) === code.slice(object.start, object.end) ? right : undefined;
}

function isReadOnly(value: Node, name: string | undefined): boolean {
  const isClass = value.type === 'ClassDeclaration' || value.type === 'ClassExpression';
  if (isClass || isFunction(value))
    return name === 'name' || name === 'length' || (isClass && name === 'prototype');
  if (value.type === 'CallExpression')
    return ['freeze', 'seal', 'preventExtensions'].some((method) =>
      isGlobalMember(value.callee, 'Object', method),
    );
  const properties = value.type === 'ObjectExpression' ? value.properties : [];
  return properties.some(
    (part) => part.type === 'Property' && part.kind === 'get' && propertyName(part) === name,
  );
}

export function findIgnoredWrites({ tree: { code, members }, sites }: Sloppiness): void {
  for (const member of members) {
    if (!isTarget(member) && !(isChanged(member) && isDiscarded(member.parent))) continue;
    let root: Node = member.object;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.type !== 'Identifier' || root.scope.strict) continue;
    const name = memberName(member);
    const previous = name === 'name' || name === 'length' ? justAssigned(member, code) : undefined;
    const held = member.object.type === 'Identifier' ? constantValue(member.object.variable) : undefined;
    const value = previous ?? held;
    if (value && isReadOnly(underlyingValue(value), name))
      sites.push({ ...span(member.object), kind: 'ignored-write' });
  }
}
