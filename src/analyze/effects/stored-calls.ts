/**
 * Finds top-level calls whose result is only stored, as in `exports.flatten = flatMap(identity)`. The plan
 * annotates those whose callee turns out to be a pure function.
 */
import type { Node } from 'estree';
import type { ExportCollector } from '../exports/collector';
import { thisUsageOf } from '../exports/this-usage';
import type { StoredCall, ThisUsage } from '../facts';
import { isExportsObject } from '../scopes/wrapper';
import { expressionsOf, memberName, pureAnnotation, span, withoutComma } from '../syntax/nodes';

/** `values` has what the statements so far have assigned to each export. */
function calleeOf(node: Node, values: Map<string, Node>, collector: ExportCollector): ThisUsage | undefined {
  let callee: Node | undefined = withoutComma(node);
  while (callee?.type === 'MemberExpression' && isExportsObject(callee.object)) {
    const name: string = memberName(callee) ?? '';
    const writes = collector.members.get(name)?.writes.filter(({ placeholder }) => !placeholder);
    callee = writes?.length === 1 && writes[0].end < callee.start ? values.get(name) : undefined;
  }
  return callee && thisUsageOf(callee, collector);
}

export function findStoredCalls(collector: ExportCollector): StoredCall[] {
  const { tree, requireOf } = collector;
  const found: StoredCall[] = [];
  const values = new Map<string, Node>();
  const add = (value: Node | null | undefined, holder: StoredCall['holder']): void => {
    const calls = value ? [value] : [];
    for (const call of calls) {
      if (call.type !== 'CallExpression' || requireOf.has(call) || pureAnnotation(tree.code, call)) continue;
      const callee = calleeOf(call.callee, values, collector);
      if (callee?.kind === 'required' || (callee?.kind === 'ignores' && callee.needs))
        found.push({ ...span(call), callee, holder });
      calls.push(...call.arguments);
    }
  };
  for (const statement of tree.program.body) {
    for (const { id, init } of statement.type === 'VariableDeclaration' ? statement.declarations : []) {
      if (id.type === 'Identifier' && id.variable?.kind !== 'wrapper')
        add(init, { kind: 'variable', name: id.name });
    }
    for (const part of expressionsOf(statement)) {
      if (part.type !== 'AssignmentExpression' || part.operator !== '=') continue;
      const { left, right } = part;
      const name =
        left.type === 'MemberExpression' && isExportsObject(left.object) ? memberName(left) : undefined;
      if (name === undefined || !collector.members.has(name)) continue;
      add(right, { kind: 'export', name });
      values.set(name, right);
    }
  }
  return found;
}
