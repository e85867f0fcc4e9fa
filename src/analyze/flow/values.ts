/** Evaluates constant expressions, such as `typeof module === 'object'`. */
import type { Node } from 'estree';
import { isOverwritten } from '../scopes/wrapper';
import { heldValue } from './order';

type Constant = { value: unknown } | undefined;

/** Deeper expressions count as unknown, which keeps every recursive search off the stack limit. */
export const MAX_DEPTH = 100;

/** Each variable could double the text of the one before. */
const MAX_LENGTH = 100_000;

const WRAPPER_TYPES = new Map([
  ['module', 'object'],
  ['exports', 'object'],
  ['require', 'function'],
]);

/** The result of `typeof node` where a bundle fixes it. `define` is hidden, for UMD wrappers. */
export function fixedType(node: Node): string | undefined {
  if (node.type !== 'Identifier') return undefined;
  const { variable, name } = node;
  if (!variable) return name === 'define' ? 'undefined' : undefined;
  if (variable.kind !== 'wrapper' || isOverwritten(variable)) return undefined;
  return WRAPPER_TYPES.get(name);
}

function compare(operator: string, left: unknown, right: unknown): Constant {
  if (operator === '===') return { value: left === right };
  if (operator === '!==') return { value: left !== right };
  if (operator === '==') return { value: left == right };
  if (operator === '!=') return { value: left != right };
  const areStrings = typeof left === 'string' && typeof right === 'string';
  if (operator === '<' && areStrings) return { value: left < right };
  if (operator === '>' && areStrings) return { value: left > right };
  if (operator !== '+') return undefined;
  if (typeof left === 'number' && typeof right === 'number') return { value: left + right };
  return typeof left === 'string' || typeof right === 'string' ? { value: `${left}${right}` } : undefined;
}

/** The primitive value of an expression that has no effects and always gives the same. */
export function evaluate(node: Node, depth = 0): Constant {
  if (depth > MAX_DEPTH) return undefined;
  const next = (child: Node): Constant => evaluate(child, depth + 1);
  switch (node.type) {
    case 'Literal':
      return 'regex' in node ? undefined : { value: node.value };
    case 'Identifier': {
      if (!node.variable) return node.name === 'undefined' ? { value: undefined } : undefined;
      if (node.variable.constant === undefined) return undefined;
      const value = heldValue(node);
      if (value && node.variable.constant === null) {
        // An initializer may lead back to its variable.
        node.variable.constant = undefined;
        const constant = next(value);
        if (`${constant?.value}`.length < MAX_LENGTH) node.variable.constant = constant;
      }
      return (value && node.variable.constant) ?? undefined;
    }
    case 'TemplateLiteral': {
      // Rollup's parser gives no text for half a surrogate pair.
      if (node.quasis.some(({ value }) => value.cooked == null)) return undefined;
      let text = node.quasis[0].value.cooked;
      for (const [index, expression] of node.expressions.entries()) {
        const part = next(expression);
        if (!part) return undefined;
        text += `${part.value}${node.quasis[index + 1].value.cooked}`;
      }
      return { value: text };
    }
    case 'UnaryExpression': {
      const type = node.operator === 'typeof' && fixedType(node.argument);
      if (type) return { value: type };
      const operand = next(node.argument);
      if (!operand) return undefined;
      if (node.operator === '!') return { value: !operand.value };
      if (node.operator === 'void') return { value: undefined };
      return node.operator === 'typeof' ? { value: typeof operand.value } : undefined;
    }
    case 'BinaryExpression': {
      const left = next(node.left);
      const right = left && next(node.right);
      return right && compare(node.operator, left.value, right.value);
    }
    case 'LogicalExpression': {
      const left = next(node.left);
      if (!left) return undefined;
      if (node.operator === '??') return left.value == null ? next(node.right) : left;
      return Boolean(left.value) === (node.operator === '&&') ? next(node.right) : left;
    }
    case 'ConditionalExpression': {
      const test = next(node.test);
      return test && next(test.value ? node.consequent : node.alternate);
    }
    default:
      return undefined;
  }
}

/** Whether an expression is always truthy or always falsy, even if parts of it are unknown. */
export function truthOf(node: Node, depth = 0): boolean | undefined {
  if (depth > MAX_DEPTH) return undefined;
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const deciding = node.operator === '||';
    const left = truthOf(node.left, depth + 1);
    const right = left === deciding ? deciding : truthOf(node.right, depth + 1);
    return right === deciding || left !== undefined ? right : undefined;
  }
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    const operand = truthOf(node.argument, depth + 1);
    return operand === undefined ? undefined : !operand;
  }
  const constant = evaluate(node, depth);
  return constant && Boolean(constant.value);
}
