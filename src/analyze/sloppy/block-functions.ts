/** In sloppy code a function in a block also assigns a variable of the function around it (ECMA-262, B.3.2). */
import type { Identifier } from 'estree';
import { contains, isChanged, span } from '../syntax/nodes';
import type { Scope, Variable } from '../scopes/scope';
import type { Tree } from '../scopes/tree';
import type { Sloppiness } from '.';
import { scopeStart } from './identifiers';

/** Whether a `var` of this name could stand in the place of the declaration. */
function isHoistable(name: string, scope: Scope): boolean {
  for (let outer = scope.parent; outer; outer = outer.parent) {
    const kind = outer.variables.get(name)?.kind;
    if (outer === scope.functionScope)
      return kind !== 'lexical' && kind !== 'parameter' && kind !== 'wrapper';
    if (kind === 'lexical' || kind === 'function') return false;
  }
  return false;
}

/** Makes the uses of `name` in `home` that reach no nearer variable refer to one of `home`. */
function capture(name: string, home: Scope, tree: Tree): Variable | undefined {
  const existing = home.variables.get(name);
  if (existing) return existing;
  const outer = home.find(name);
  const list = outer?.references ?? tree.globals.get(name) ?? [];
  const captured: Identifier[] = list.filter((id) => contains(home.node, id));
  if (captured.length === 0) return undefined;
  const variable = home.add(name, 'var');
  for (const id of captured) {
    list.splice(list.indexOf(id), 1);
    id.variable = variable;
    variable.references.push(id);
  }
  if (outer) outer.reassigned = outer.references.some(isChanged);
  return variable;
}

/** Corrects the scopes. It has to run before anything else relies on them. */
export function hoistBlockFunctions(tree: Tree): void {
  for (const { node, scope } of tree.blockFunctions) {
    if (node.async || node.generator || !isHoistable(node.id.name, scope)) continue;
    const variable = capture(node.id.name, scope.functionScope, tree);
    if (variable) variable.reassigned = true;
  }
}

export function findBlockFunctions({ tree, sites, refuse }: Sloppiness): void {
  for (const node of tree.functions.keys()) {
    if (node.parent.type === 'LabeledStatement') refuse('has a labelled function', node);
  }
  for (const { node, scope } of tree.blockFunctions) {
    const { name, variable } = node.id;
    const braces = node.parent.type === 'IfStatement';
    const outer = scope.functionScope.variables.get(name);
    if (variable!.declarations.length > 1) refuse(`declares \`${name}\` twice in one block`, node);
    if (!node.async && !node.generator && outer?.references.length && isHoistable(name, scope)) {
      const scopeAt = scopeStart(scope.functionScope)!;
      sites.push({
        ...span(node),
        kind: 'block-function',
        name,
        scopeAt,
        declares: outer.declarations.length === 0,
        braces,
      });
    } else if (braces) {
      sites.push({ ...span(node), kind: 'block-function', name, scopeAt: -1, declares: false, braces });
    }
  }
}
