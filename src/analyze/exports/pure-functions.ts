/**
 * Proves that a function is pure: it only makes functions, objects and arrays, as `(f) => (x) => f(x)` does.
 * A call of one can be dropped if its result is unused. Syntax that is not listed here counts as impure.
 */
import type { Function as FunctionNode, Node } from 'estree';
import type { RequiredMember } from '../facts';
import { isUnsetAt, underlyingValue } from '../flow/order';
import { isFunction, isGlobal, isMember, withoutComma } from '../syntax/nodes';

const MAX_DEPTH = 30;

/** Gives the member of another module that a callee is, if it is one. */
type ImportFinder = (callee: Node) => RequiredMember | undefined;

class PurityChecker {
  /** The functions of other modules that have to be pure too. */
  readonly needs: RequiredMember[] = [];
  /** A function counts as impure while it is being checked, which ends a recursion. */
  private readonly proven = new Map<Node, boolean>();
  private depth = 0;

  constructor(private readonly importOf: ImportFinder) {}

  function(node: FunctionNode): boolean {
    if (!this.proven.has(node)) {
      this.proven.set(node, false);
      this.proven.set(node, node.params.every(({ type }) => type === 'Identifier') && this.check(node.body));
    }
    return this.proven.get(node)!;
  }

  private call(callee: Node): boolean {
    const value = underlyingValue(withoutComma(callee));
    if (isFunction(value)) return this.function(value);
    const imported = this.importOf(value);
    if (imported) this.needs.push(imported);
    return imported !== undefined;
  }

  private check(node: Node | null | undefined): boolean {
    if (!node) return true;
    this.depth++;
    const holds = this.depth < MAX_DEPTH && this.isListed(node);
    this.depth--;
    return holds;
  }

  private isListed(node: Node): boolean {
    const all = (...nodes: (Node | null | undefined)[]): boolean => nodes.every((part) => this.check(part));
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
        return isMember(node, 'length') && isGlobal(node.object, 'arguments');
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
        return all(...node.arguments) && this.call(node.callee);
      default:
        return false;
    }
  }
}

/** The imported functions that must be pure for this one to be. Gives nothing if it is impure in any case. */
export function purityNeeds(node: FunctionNode, importOf: ImportFinder): RequiredMember[] | undefined {
  const checker = new PurityChecker(importOf);
  return checker.function(node) ? checker.needs : undefined;
}
