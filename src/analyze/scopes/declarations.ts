/** Declares the variables of a binding pattern. */
import type { Node } from 'estree';
import type { Scope, VariableKind } from './scope';

/** Declares every name that a pattern binds. */
export function declareNames(pattern: Node | null | undefined, scope: Scope, kind: VariableKind): void {
  switch (pattern?.type) {
    case 'Identifier':
      return scope.declare(pattern, kind);
    case 'ObjectPattern':
      return pattern.properties.forEach((property) => declareNames(property, scope, kind));
    case 'ArrayPattern':
      return pattern.elements.forEach((element) => declareNames(element, scope, kind));
    case 'Property':
      return declareNames(pattern.value, scope, kind);
    case 'AssignmentPattern':
      return declareNames(pattern.left, scope, kind);
    case 'RestElement':
      return declareNames(pattern.argument, scope, kind);
  }
}
