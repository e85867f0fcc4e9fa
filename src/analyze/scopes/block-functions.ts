/** In sloppy code a function in a block also assigns a variable of the function around it (ECMA-262, B.3.2). */
import type { FunctionDeclaration } from 'estree';
import { contains, isChanged } from '../syntax/nodes';
import type { ScopedAst } from './build';
import type { Scope, Variable } from './scope';

/** Whether a `var` of the function's name could stand in the place of its declaration. */
export function isHoistable({ id, async, generator }: FunctionDeclaration, scope: Scope): boolean {
  for (let outer = scope.parent; outer && !async && !generator; outer = outer.parent) {
    const kind = outer.variables.get(id.name)?.kind;
    if (outer === scope.functionScope)
      return kind !== 'lexical' && kind !== 'parameter' && kind !== 'wrapper';
    if (kind === 'lexical' || kind === 'function') return false;
  }
  return false;
}

/** Makes the uses of `name` in `scope` that reach no nearer variable refer to one of `scope`. */
function capture(name: string, scope: Scope, globals: ScopedAst['globals']): Variable | undefined {
  const existing = scope.variables.get(name);
  if (existing) return existing;
  const outer = scope.find(name);
  const list = outer?.references ?? globals.get(name) ?? [];
  const captured = list.filter((id) => contains(scope.node, id));
  if (captured.length === 0) return undefined;
  const variable = scope.add(name, 'var');
  for (const id of captured) {
    list.splice(list.indexOf(id), 1);
    id.variable = variable;
    variable.references.push(id);
  }
  if (outer) outer.reassigned = outer.references.some(isChanged);
  return variable;
}

export function hoistBlockFunctions({ blockFunctions, globals }: ScopedAst): void {
  for (const { node, scope } of blockFunctions) {
    const variable = isHoistable(node, scope) && capture(node.id.name, scope.functionScope, globals);
    if (variable) variable.reassigned = true;
  }
}
