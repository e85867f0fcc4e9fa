/**
 * Proves that a function is pure: it only makes functions, objects and arrays, as `(f) => (x) => f(x)` does.
 * A call of one can be dropped if its result is unused. Syntax that is not listed here counts as impure.
 */
import type { Function as FunctionNode, Node } from 'estree';
import type { RequiredMember } from '../facts';
import { isUnsetAt, underlyingValue } from '../flow/order';
import { isFunction, isGlobalMember, withoutComma } from '../syntax/nodes';

const MAX_DEPTH = 30;

/**
 * The imported functions that must be pure for this one to be. Gives nothing if it is impure in any case.
 * `importOf` gives the member of another module that a callee is, if it is one.
 */
export function purityNeeds(
  root: FunctionNode,
  importOf: (callee: Node) => RequiredMember | undefined,
): RequiredMember[] | undefined {
  const needs: RequiredMember[] = [];
  /** A function counts as impure while it is being checked, which ends a recursion. */
  const proven = new Map<Node, boolean>();

  function isPureCallee(callee: Node, depth: number): boolean {
    if (!isFunction(callee)) {
      const imported = importOf(callee);
      if (imported) needs.push(imported);
      return imported !== undefined;
    }
    if (!proven.has(callee)) {
      proven.set(callee, false);
      const hasPlainParameters = callee.params.every(({ type }) => type === 'Identifier');
      proven.set(callee, hasPlainParameters && isListed(callee.body, depth + 1));
    }
    return proven.get(callee)!;
  }

  function isListed(node: Node, depth: number): boolean {
    if (depth >= MAX_DEPTH) return false;
    const all = (...nodes: (Node | null | undefined)[]): boolean =>
      nodes.every((part) => !part || isListed(part, depth + 1));
    switch (node.type) {
      case 'Literal':
      case 'EmptyStatement':
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return true;
      case 'Identifier':
        // Reading a `let` or a `const` too early throws.
        return node.variable
          ? node.variable.kind !== 'lexical' || isUnsetAt(node) === 'never'
          : node.name === 'undefined';
      case 'MemberExpression':
        return isGlobalMember(node, 'arguments', 'length');
      case 'BlockStatement':
        return all(...node.body);
      case 'VariableDeclaration':
        return (
          !node.kind.endsWith('using') &&
          node.declarations.every(({ id, init }) => id.type === 'Identifier' && all(init))
        );
      case 'ReturnStatement':
        return all(node.argument);
      case 'ExpressionStatement':
        return all(node.expression);
      case 'IfStatement':
      case 'ConditionalExpression':
        return all(node.test, node.consequent, node.alternate);
      case 'SwitchStatement':
        return all(node.discriminant, ...node.cases.flatMap(({ test, consequent }) => [test, ...consequent]));
      case 'UnaryExpression':
        return /^(?:!|typeof|void)$/.test(node.operator) && all(node.argument);
      case 'BinaryExpression':
      case 'LogicalExpression':
        return /^(?:[!=]==|&&|\|\||\?\?)$/.test(node.operator) && all(node.left, node.right);
      case 'ArrayExpression':
        return all(...node.elements);
      case 'ObjectExpression':
        return node.properties.every((part) => part.type === 'Property' && !part.computed && all(part.value));
      case 'CallExpression':
        return all(...node.arguments) && isPureCallee(underlyingValue(withoutComma(node.callee)), depth);
      default:
        return false;
    }
  }

  return isPureCallee(root, 0) ? needs : undefined;
}
