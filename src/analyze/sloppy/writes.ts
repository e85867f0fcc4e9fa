/** Sloppy code ignores a write to a read-only property. Only those on a function can be seen. */
import type { MemberExpression, Node } from 'estree';
import { assignedValue, isFunction, memberName, span } from '../syntax/nodes';
import { isDiscarded } from '../scopes/timing';
import { underlyingValue } from '../scopes/scope';
import type { Sloppiness } from '.';

/** Whether the statement before has assigned a function to the same expression. */
function wasJustGivenFunction({ object, parent }: MemberExpression, code: string): boolean {
  const statement = parent.parent;
  const siblings =
    'body' in statement.parent && Array.isArray(statement.parent.body)
      ? (statement.parent.body as Node[])
      : [];
  const before = siblings[siblings.indexOf(statement) - 1];
  if (before?.type !== 'ExpressionStatement' || before.expression.type !== 'AssignmentExpression')
    return false;
  const { left, right } = before.expression;
  return isFunction(right) && code.slice(left.start, left.end) === code.slice(object.start, object.end);
}

export function findIgnoredWrites({ tree: { code, members }, sites }: Sloppiness): void {
  for (const member of members) {
    const value = assignedValue(member);
    const name = value && !member.computed && memberName(member);
    if (!value || (name !== 'name' && name !== 'length') || member.object.type === 'ThisExpression') continue;
    let root: Node = member.object;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.type !== 'Identifier' || root.scope.strict || !isDiscarded(member.parent)) continue;
    const accessor = { start: member.object.end, end: value.start };
    if (!/^\.\w+\s*=\s*$/.test(code.slice(accessor.start, accessor.end))) continue;
    if (isFunction(underlyingValue(member.object)) || wasJustGivenFunction(member, code)) {
      sites.push({ ...span(member.parent), kind: 'ignored-write', name, accessor });
    }
  }
}
