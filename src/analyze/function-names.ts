/**
 * Lists the top-level names that matter once modules share a scope, where a bundler renames `parse` to
 * `parse$1`.
 */
import type { Node } from 'estree';
import type { NamedFunction } from './facts';
import { isDiscarded } from './flow/context';
import { callableBefore } from './flow/order';
import type { ScopedAst } from './scopes/build';
import { constantValue } from './scopes/scope';
import { assignedValue, callOf, isAnonymousDefinition, isChanged, isFunction } from './syntax/nodes';

/**
 * Finds the functions whose `name` a bundler would change if it renamed a top-level variable.
 * A function that is only ever called shows its name to nobody.
 */
export function findNamedFunctions({ top }: ScopedAst): NamedFunction[] {
  const found: NamedFunction[] = [];
  for (const { name, declarations, references, reassigned } of top.variables.values()) {
    if (references.every((id) => callOf(id) || (isChanged(id) && isDiscarded(id.parent)))) continue;
    const values: (Node | null | undefined)[] = references.map(assignedValue);
    for (const { parent } of declarations) {
      if (parent.type === 'VariableDeclarator') values.push(parent.init);
      if (parent.type === 'AssignmentPattern') values.push(parent.right);
      // As an expression, a function could no longer assign to its own name.
      if (parent.type !== 'FunctionDeclaration' || reassigned) continue;
      const usedEarlier = callableBefore(parent, parent.start, top) !== 'never';
      found.push({ start: parent.start, end: parent.end, kind: 'declaration', name, usedEarlier });
    }
    const unread = references.every(isChanged);
    for (const value of values) {
      if (value && isAnonymousDefinition(value))
        found.push({ start: value.start, end: value.end, kind: 'expression', name, unread });
    }
  }
  return found.sort((a, b) => a.start - b.start);
}

export function functionNames({ top }: ScopedAst): string[] {
  return [...top.variables.values()]
    .filter((variable) => isFunction(constantValue(variable) ?? top.node))
    .map(({ name }) => name);
}

export function dollarNames({ identifiers }: ScopedAst): string[] {
  const names = new Set<string>();
  for (const { name } of identifiers) if (name.includes('$')) names.add(name);
  return [...names].sort();
}
