/** Finds names that strict code forbids, such as `var package`, and assignments to undeclared variables. */
import type { Identifier, Node } from 'estree';
import {
  assignedValue,
  isAnonymousDefinition,
  isOperandOf,
  isTarget,
  nameSite,
  span,
  writeTo,
} from '../syntax/nodes';
import type { SloppySite } from '../facts';
import type { Scope } from '../scopes/scope';
import { scopeStart, type SloppyContext } from './sites';

export const RESERVED = new Set(
  'await implements interface let package private protected public static yield'.split(' '),
);

/** The sites that keep the name of a function or class that is defined as `id`. */
function keepName(id: Identifier, { refuse }: SloppyContext): SloppySite[] {
  const { parent, name } = id;
  if (parent.type === 'FunctionDeclaration' && parent.id === id) {
    const at = scopeStart(id.scope);
    if (at === undefined || id.scope !== id.scope.functionScope)
      refuse(`declares a function \`${name}\` in a block`, id);
    return [{ start: at ?? 0, end: at ?? 0, kind: 'declared-name', name }];
  }
  if (parent.type === 'FunctionExpression' && parent.id === id)
    return [{ ...span(parent), kind: 'name', name }];
  const value = parent.type === 'VariableDeclarator' && parent.id === id ? parent.init : assignedValue(id);
  return value && isAnonymousDefinition(value) ? [{ ...span(value), kind: 'name', name }] : [];
}

/** Whether strict code forbids a variable of this name. */
export const needsOtherName = (name: string): boolean =>
  name === 'eval' || name === 'arguments' || RESERVED.has(name);

export function findReservedNames(sloppiness: SloppyContext): void {
  const { tree, sites, refuse } = sloppiness;
  for (const id of tree.identifiers) {
    const { name, variable, parent } = id;
    if (!(variable ? needsOtherName(name) : RESERVED.has(name))) continue;
    const isLabel = 'label' in parent && parent.label === id;
    if (name === 'arguments' && variable?.kind === 'var') {
      refuse('declares a variable `arguments`', id);
    } else if (!isOperandOf(id, 'delete')) {
      const kind = variable || isLabel ? 'rename' : 'global';
      sites.push({ ...nameSite(id), kind, name }, ...keepName(id, sloppiness));
    }
  }
  if (tree.top.strict) return;
  for (const [{ params, id }] of tree.functions as Map<{ params: Node[]; id?: Identifier | null }, Scope>) {
    // Of two parameters with one name, the last one counts.
    for (const [index, param] of params.entries()) {
      if (param.type !== 'Identifier' || param.variable!.declarations.length === 1) continue;
      if (params.slice(index + 1).some((other) => other.type === 'Identifier' && other.name === param.name))
        sites.push({ ...span(param), kind: 'rename', name: `${param.name}${index}` });
    }
    if (id?.variable?.kind === 'own-name' && id.variable.reassigned) {
      refuse(`assigns to \`${id.name}\`, the name of the function that it is in`, id);
    }
  }
}

export function findImplicitGlobals(sloppiness: SloppyContext): void {
  const { tree, sites, refuse } = sloppiness;
  for (const [name, references] of tree.globals) {
    if (RESERVED.has(name)) continue;
    for (const id of references) {
      if (id.scope.strict || !isTarget(id)) continue;
      // `count += 1` reads first, so it fails in both modes if there is no such global.
      if (writeTo(id) && !assignedValue(id)) continue;
      if (/^(?:undefined|NaN|Infinity)$/.test(name)) refuse(`assigns to \`${name}\``, id);
      sites.push({ ...nameSite(id), kind: 'global', name }, ...keepName(id, sloppiness));
    }
  }
}
