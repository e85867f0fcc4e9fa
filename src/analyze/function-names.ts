/** Finds the functions whose `name` depends on a variable that Rollup may rename or drop. */
import type { Node } from 'estree';
import type { NamedFunction } from './facts';
import { isDiscarded } from './flow/context';
import type { ScopedAst } from './scopes/build';
import type { Variable } from './scopes/scope';
import { assignedValue, callOf, isAnonymousDefinition, isChanged, span } from './syntax/nodes';

/** A function that is only ever called shows its name to nobody. */
export const mayShowName = ({ references }: Variable): boolean =>
  !references.every((id) => callOf(id) || (isChanged(id) && isDiscarded(id.parent)));

/** The functions and classes that are named after the variable. */
export function functionsNamedAfter({ name, declarations, references }: Variable): NamedFunction[] {
  const found: NamedFunction[] = [];
  const values: (Node | null | undefined)[] = references.map(assignedValue);
  for (const { parent } of declarations) {
    if (parent.type === 'VariableDeclarator') values.push(parent.init);
    if (parent.type === 'AssignmentPattern') values.push(parent.right);
    if (parent.type === 'FunctionDeclaration') found.push({ ...span(parent), kind: 'declaration', name });
  }
  for (const value of values) {
    if (value && isAnonymousDefinition(value)) found.push({ ...span(value), kind: 'expression', name });
  }
  return found;
}

/** In `var f; module.exports = f = function () {}` Rollup drops the variable, also inside a function. */
export function functionsOfUnreadVariables({ top }: ScopedAst): NamedFunction[] {
  return [...top.variables.values()]
    .filter((variable) => variable.references.every(isChanged) && mayShowName(variable))
    .flatMap(functionsNamedAfter)
    .filter(({ kind }) => kind === 'expression');
}

export function dollarNames({ identifiers }: ScopedAst): string[] {
  const names = new Set<string>();
  for (const { name } of identifiers) if (name.includes('$')) names.add(name);
  return [...names].sort();
}
